// Puts music in the queue: now, next or last.

import { button, icon, make } from "../core/dom.js";
import { command, freshError, live } from "../core/live.js";
import { toast } from "../core/toast.js";
import { counted, sentence } from "../core/words.js";

const OUTCOMES = { now: "Playing", replace: "Playing", next: "Next:", end: "Last:" };

/**
 * @param {string} name
 * @param {Fields} what
 * @param {keyof typeof OUTCOMES} place
 */
export async function add(name, what, place) {
	const reply = await command("add", { ...what, place });
	if (!reply) return;
	const { added = 0, errors = [] } = reply;
	const count = added > 1 ? ` (${counted(added, "song")})` : "";
	const outcome = place === "end" && live.status?.random ? "Mixed into the random order:" : OUTCOMES[place];
	const failure = freshError();
	if (failure) toast(`${name} was added, but something could not be played.`, failure);
	else if (errors.length) toast(`Only a part of ${name} could be added.`, errors.map(sentence).join(". "));
	else toast(`${outcome} ${name}${count}`);
}

/**
 * @param {string} name
 * @param {Fields} what
 * @returns {Choice[]}
 */
export function places(name, what) {
	return [
		["play", "Play now", () => add(name, what, "now")],
		["next", "Play next", () => add(name, what, "next")],
		["last", "Play last", () => add(name, what, "end")],
	];
}

/** @type {(name: string, what: Fields) => Choice} */
export const shuffled = (name, what) => [
	"random",
	"Shuffle",
	() => add(name, { ...what, shuffle: true }, "now"),
];

/**
 * For a whole album, artist, folder or result.
 * @param {string} name
 * @param {Fields} what
 */
export function placeButtons(name, what) {
	/** @type {Choice[]} */
	const choices = [...places(name, what), shuffled(name, what)];
	const offer = (/** @type {Choice} */ [symbol, label, action]) =>
		button(symbol === "play" ? "primary" : "", action, icon(symbol), label);
	return make("div", { className: "places" }, ...choices.map(offer));
}
