// What comes up over the page: a sheet with choices or a form, and a short message.

import { button, byId, find, icon, iconButton, make } from "./dom.js";
import { sentence } from "./words.js";

const dialog = find("sheet", HTMLDialogElement);
let toastTimer = 0;

/** @param {string} text */
export function toast(text) {
	const element = byId("toast");
	if (element.textContent !== text) element.replaceChildren(make("span", {}, text));
	clearTimeout(toastTimer);
	toastTimer = setTimeout(() => element.replaceChildren(), 2500 + 40 * text.length);
}

/**
 * @param {string} title
 * @param {HTMLElement} content
 */
function open(title, content) {
	const heading = make("h2", { id: "sheet-title", dir: "auto" }, title);
	const close = iconButton("close", "Close", () => dialog.close());
	dialog.replaceChildren(make("div", {}, heading, content, close));
	dialog.showModal();
}

/**
 * @param {string} title
 * @param {(Choice | false)[]} choices
 */
export function choose(title, choices) {
	const offer = (/** @type {Choice} */ [name, label, action]) => {
		const chosen = () => {
			dialog.close();
			action();
		};
		return button("choice", chosen, icon(name), label);
	};
	open(title, make("div", {}, ...choices.map((choice) => choice && offer(choice))));
}

/**
 * The form stays open, with what was typed, until `save` has succeeded.
 * @param {string} title
 * @param {Record<string, InputOptions>} fields By their labels.
 * @param {(values: string[]) => Promise<unknown>} save
 */
export function ask(title, fields, save) {
	const inputs = Object.values(fields).map((field) => Object.assign(document.createElement("input"), field));
	const labels = Object.keys(fields).map((label, index) => make("label", {}, label, inputs[index]));
	const error = make("p", { className: "error", role: "alert" });
	const form = make(
		"form",
		{ autocomplete: "off" },
		...labels,
		error,
		make("button", { className: "pill primary" }, "Save"),
	);
	form.onsubmit = async (event) => {
		event.preventDefault();
		try {
			await save(inputs.map((input) => input.value.trim()));
			if (form.isConnected) dialog.close();
		} catch (problem) {
			error.textContent = sentence(problem);
		}
	};
	open(title, form);
}

// The dialog itself is hit only through its backdrop.
dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
addEventListener("hashchange", () => dialog.close());
