// The cards of the card reader, and what each plays.

import { get } from "../core/api.js";
import { button, byId, iconButton, lines, make } from "../core/dom.js";
import { command } from "../core/live.js";
import { toast, toastFailure } from "../core/toast.js";
import { joined, sentence } from "../core/words.js";
import { square } from "../widgets/covers.js";
import { describe, pickAction } from "../widgets/picker.js";
import { choose, closeSheet } from "../widgets/sheet.js";

/** @param {string} id */
export function bindCard(id) {
	return pickAction(`What shall card ${id} play?`, async (action) => {
		closeSheet();
		if (await command("bind_card", { id, action })) toast(`The card now plays ${describe(action)}`);
	});
}

/** @param {Card} card */
function cardRow({ id, action, problem }) {
	const name = describe(action);
	const more = iconButton("more", `More for card ${id}`, () =>
		choose(name, [
			["edit", "Choose something else", () => bindCard(id).catch(toastFailure)],
			["close", "Forget this card", () => command("delete_card", { id })],
		]),
	);
	const text = lines(name, joined(id, problem && sentence(problem)));
	const main = button("main", () => command("swipe_card", { id }), square(name, "card"), text);
	return make("li", { className: problem ? "row faulty" : "row" }, main, more);
}

let shown = "";

export async function loadCards() {
	const { cards } = await get("cards");
	if (JSON.stringify(cards) === shown) return;
	shown = JSON.stringify(cards);
	byId("cards").replaceChildren(...cards.map(cardRow));
}
