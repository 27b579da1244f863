// What comes up over the page: a sheet with choices or a form. It has an entry in the history, so Back closes it.

import { button, byId, icon, iconButton, input, make, present } from "../core/dom.js";
import { explanation } from "../core/toast.js";

/** @type {HTMLElement & {showModal?(): void, close?(): void}} Safari has these two from 15.4 on. */
const dialog = byId("sheet");
/** @type {"none" | "own" | "leaving"} This says whether the history stands at the sheet's entry. */
let entry = "none";

const isOpen = () => dialog.hasAttribute("open");

/** A form may refuse what was typed in the page's own words, and offer another way. */
export class Objection extends Error {
	/**
	 * @param {string} message
	 * @param {[label: string, action: () => Promise<unknown>]} [offer]
	 */
	constructor(message, offer) {
		super(message);
		this.offer = offer;
	}
}

function hide() {
	dialog.close?.();
	dialog.removeAttribute("open");
	document.body.classList.remove("covered");
}

function updateHistory() {
	if (isOpen() && entry === "none") {
		entry = "own";
		history.pushState("sheet", "");
	} else if (!isOpen() && entry === "own") {
		entry = "leaving";
		history.back();
	}
}

export function closeSheet() {
	hide();
	updateHistory();
}

/**
 * @param {string} title
 * @param {Child[]} content
 */
export function openSheet(title, ...content) {
	const heading = make("h2", { id: "sheet-title", dir: "auto" }, title);
	hide();
	dialog.replaceChildren(make("div", {}, heading, ...content, iconButton("close", "Close", closeSheet)));
	dialog.classList.toggle("form", dialog.querySelector("form") !== null);
	if (dialog.showModal) {
		dialog.showModal();
	} else {
		dialog.setAttribute("open", "");
		document.body.classList.add("covered");
	}
	updateHistory();
}

/**
 * @param {string} title
 * @param {(Choice | false)[]} choices
 * @param {Child} [about] It is shown below the title.
 */
export function choose(title, choices, about) {
	const offer = (/** @type {Choice} */ [name, label, action]) => {
		// The action may open another sheet, which then takes over the entry in the history.
		const chosen = () => {
			hide();
			action();
			updateHistory();
		};
		return button("choice", chosen, icon(name), label);
	};
	openSheet(title, about, ...choices.map((choice) => choice && offer(choice)));
}

/**
 * Asks for some lines of text.
 * @param {string} title
 * @param {Record<string, InputOptions>} fields By their labels.
 * @param {(values: string[]) => Promise<unknown>} save
 */
export function ask(title, fields, save) {
	const inputs = Object.values(fields).map(input);
	const labels = Object.keys(fields).map((label, index) => make("label", {}, label, inputs[index]));
	askWith(title, labels, () => save(inputs.map((field) => field.value.trim())));
}

/**
 * The form stays open, with what was typed, until `save` has succeeded.
 * @param {string} title
 * @param {Child[]} fields
 * @param {() => Promise<unknown>} save
 */
export function askWith(title, fields, save) {
	const error = make("div", { className: "error", role: "alert" });
	const submit = make("button", { className: "pill primary" }, "Save");
	const form = make("form", { autocomplete: "off" }, ...fields, error, submit);
	/** @param {() => Promise<unknown>} action */
	const attempt = async (action) => {
		try {
			await action();
			if (form.isConnected) closeSheet();
		} catch (problem) {
			const offer = problem instanceof Objection && problem.offer;
			const words = problem instanceof Objection ? [make("p", {}, problem.message)] : explanation(problem);
			error.replaceChildren(
				...present([...words, offer && button("pill", () => attempt(offer[1]), offer[0])]),
			);
		}
	};
	form.onsubmit = (event) => {
		event.preventDefault();
		attempt(save);
	};
	// An offer is about what was typed before.
	form.oninput = () => error.replaceChildren();
	openSheet(title, form);
}

// The dialog itself is hit only through its backdrop, and the body only while a sheet without one covers it.
addEventListener("click", ({ target }) => (target === dialog || target === document.body) && closeSheet());
dialog.addEventListener("close", updateHistory);
// The browser would otherwise seek the address's fragment after each step back, and take the focus away.
history.scrollRestoration = "manual";
// A reload has closed the sheet, and left its entry.
if (history.state === "sheet") history.back();
addEventListener("popstate", () => {
	if (entry === "own") hide();
	entry = "none";
	updateHistory();
});
