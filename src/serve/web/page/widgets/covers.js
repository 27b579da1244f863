// Covers, and the coloured squares that stand in for them.

import { address } from "../core/api.js";
import { icon, make } from "../core/dom.js";

/** A browser opens six connections to a host. While the disk is slow, some must stay free for the buttons. */
const MAX_AT_ONCE = 2;
const TIMEOUT = 40_000;
/** In pixels. All lists ask for one size, so that the browser fetches each cover once. */
const LIST_SIZE = 300;

/** @type {{holder: HTMLElement, url: string}[]} */
const waiting = [];
let loading = 0;

/**
 * Calls `done` with the picture, if there is one, once that is in the holder.
 * @param {HTMLElement} holder
 * @param {string} url
 * @param {(picture?: HTMLImageElement) => void} done
 */
export function fill(holder, url, done) {
	const picture = make("img", { alt: "", decoding: "async", draggable: false, src: url });
	const giveUp = () => {
		clearTimeout(timer);
		picture.removeAttribute("src");
		done();
	};
	const timer = setTimeout(giveUp, TIMEOUT);
	picture.onerror = giveUp;
	picture.onload = () => {
		clearTimeout(timer);
		holder.append(picture);
		done(picture);
	};
}

function loadNext() {
	while (loading < MAX_AT_ONCE) {
		const next = waiting.shift();
		if (!next) return;
		// It may have been scrolled away meanwhile.
		if (!next.holder.isConnected) continue;
		loading += 1;
		fill(next.holder, next.url, () => {
			loading -= 1;
			loadNext();
		});
	}
}

/**
 * The same name always gets the same colour.
 * @param {string} name
 * @param {string} symbol
 */
export function square(name, symbol) {
	const holder = make("span", { className: name ? "cover" : "cover blank" }, icon(symbol));
	const hue = [...name].reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 359, 7);
	holder.style.setProperty("--hue", String(hue));
	return holder;
}

/**
 * @param {string} name
 * @param {Fields} query
 */
export function cover(name, query) {
	const holder = square(name, "disc");
	waiting.push({ holder, url: address("cover", { ...query, size: LIST_SIZE }) });
	// By then it is in the page.
	setTimeout(loadNext);
	return holder;
}
