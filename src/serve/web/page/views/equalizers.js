// The saved equalizers, their import, and a plot of what the one in use and the tone controls do together.

import { get, upload } from "../core/api.js";
import { button, byId, find, iconButton, lines, make, setText } from "../core/dom.js";
import { command } from "../core/live.js";
import { saveUnlessTaken } from "../widgets/naming.js";
import { ask, choose, Objection } from "../widgets/sheet.js";

/** Of the plot, as in its `viewBox`. It runs from 20 Hz to 20 kHz. */
const [WIDTH, HEIGHT] = [300, 120];
/** In dB. The plot reaches as far up and down as the first of these that the response fits. */
const RANGES = [6, 12, 18, 24];

const picker = find("equalizer-file", HTMLInputElement);
let shown = "";

/** @param {Listings["frequency_response"]} response */
function drawResponse({ points, headroom }) {
	const gains = points.flatMap(([, ...sides]) => sides);
	const range = RANGES.find((most) => gains.every((gain) => Math.abs(gain) <= most)) ?? Math.max(...RANGES);
	const outline = (/** @type {1 | 2} */ side) =>
		`M${points.map((point) => [(WIDTH * Math.log10(point[0] / 20)) / 3, (HEIGHT / 2) * (1 - (0.9 * point[side]) / range)]).join(" ")}`;
	const [left, right] = [outline(1), outline(2)];
	find("response-left", SVGElement).setAttribute("d", left);
	find("response-right", SVGElement).setAttribute("d", left === right ? "" : right);
	setText(find("response-top", SVGElement), `+${range} dB`);
	setText(find("response-bottom", SVGElement), `−${range} dB`);
	byId("response-sides").hidden = left === right;
	const isFlat = gains.every((gain) => gain === 0);
	const usual = isFlat ? "The response is flat." : "No headroom is taken.";
	setText(
		byId("headroom"),
		headroom > 0 ? `The sound is turned down by ${headroom} dB, to leave room for the boosts.` : usual,
	);
}

/**
 * @param {string} name
 * @param {HTMLElement} label
 * @param {boolean} isInUse
 */
function row(name, label, isInUse) {
	const use = button("main", () => command("set", { key: "equalizer", value: name }), label);
	use.ariaPressed = String(isInUse);
	return make("li", { className: "row", ariaCurrent: isInUse ? "true" : null }, use);
}

/** @param {Equalizer} equalizer */
function savedRow({ name, summary, in_use: isInUse }) {
	const confirm = () =>
		choose(`Delete ${name}?`, [
			["close", "Delete the equalizer", () => command("delete_equalizer", { name })],
		]);
	const item = row(name, lines(name, summary), isInUse);
	item.append(iconButton("close", `Delete ${name}`, confirm));
	return item;
}

/** @param {Equalizer[]} equalizers */
function drawList(equalizers) {
	const content = JSON.stringify(equalizers);
	if (content === shown) return;
	shown = content;
	const holder = byId("equalizers");
	const focused = [...holder.children].findIndex((item) => item.contains(document.activeElement));
	const none = row("off", lines("No equalizer", ""), !equalizers.some((one) => one.in_use));
	holder.replaceChildren(none, ...equalizers.map(savedRow));
	holder.children[focused]?.querySelector("button")?.focus();
}

export async function loadEqualizers() {
	const [{ equalizers }, response] = await Promise.all([get("equalizers"), get("frequency_response")]);
	drawList(equalizers);
	drawResponse(response);
}

/** @param {File} file */
function importFile(file) {
	const fields = {
		Name: { required: true, value: file.name.replace(/( (Parametric|Graphic)EQ)?\.\w+$/i, "") },
	};
	ask("Import an equalizer", fields, async ([name = ""]) => {
		const { equalizers } = await get("equalizers", {}, true);
		// Only the box's own words can say which line of the file is wrong.
		const save = () =>
			upload("import_equalizer", { name }, file).catch((failure) => {
				const isRefused = [413, 422].includes(failure.status);
				throw isRefused ? new Objection(`${file.name} was not imported: ${failure.message}.`) : failure;
			});
		await saveUnlessTaken("an equalizer", equalizers, name, save);
	});
}

byId("import-equalizer").onclick = () => picker.click();
picker.onchange = () => {
	const file = picker.files?.[0];
	picker.value = "";
	if (file) importFile(file);
};
