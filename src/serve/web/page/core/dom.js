// Makes and finds elements. Strings only ever become text: the page's policy forbids anything else.

const SVG = "http://www.w3.org/2000/svg";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 */
export function make(tag, properties = {}, ...children) {
	const element = Object.assign(document.createElement(tag), properties);
	element.append(...present(children));
	return element;
}

/**
 * The type checker cannot cope with `make` for an input.
 * @param {InputOptions} options
 */
export function input(options) {
	return Object.assign(document.createElement("input"), options);
}

/** @param {Child[]} children */
export function present(children) {
	return /** @type {(Node | string)[]} */ (children.filter(Boolean));
}

/**
 * @template {Element} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function find(id, kind) {
	const element = document.getElementById(id);
	if (!(element instanceof kind)) throw new TypeError(`#${id} is no ${kind.name}`);
	return element;
}

/** @param {string} id */
export function byId(id) {
	return find(id, HTMLElement);
}

/**
 * Leaves the same text alone, which a screen reader would read again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
	if (element.textContent !== text) element.textContent = text;
}

/** @param {string} name */
export function icon(name) {
	const picture = document.createElementNS(SVG, "svg");
	picture.setAttribute("viewBox", "0 0 24 24");
	picture.classList.add("icon");
	picture.ariaHidden = "true";
	picture.append(document.createElementNS(SVG, "use"));
	setIcon(picture, name);
	return picture;
}

/**
 * @param {Element} holder
 * @param {string} name
 */
export function setIcon(holder, name) {
	const use = holder.querySelector("use");
	if (use && use.href.baseVal !== `#i-${name}`) use.setAttribute("href", `#i-${name}`);
}

/**
 * @param {string} className
 * @param {() => unknown} action
 * @param {Child[]} children
 */
export function button(className, action, ...children) {
	return make("button", { type: "button", className, onclick: action }, ...children);
}

/**
 * @param {string} name The icon's, and the button's class.
 * @param {string} label
 * @param {() => unknown} action
 */
export function iconButton(name, label, action) {
	return Object.assign(button(name, action, icon(name)), { ariaLabel: label });
}

/**
 * @param {string} first
 * @param {string} second
 */
export function lines(first, second) {
	const [title, detail] = [make("b", { dir: "auto" }, first), make("small", { dir: "auto" }, second)];
	return make("span", { className: "lines" }, title, " ", second && detail);
}

/**
 * Returns a plain sentence for anybody, and behind it the details for the box's owner.
 * @param {string} text
 * @param {?string} [details]
 * @returns {Child[]}
 */
export function explained(text, details) {
	return [make("p", {}, text), details && make("details", {}, make("summary", {}, "Details"), details)];
}

for (const element of document.querySelectorAll("[data-icon]")) {
	element.prepend(icon(element.getAttribute("data-icon") ?? ""));
}
