// A list of any length. Only the rows in sight exist, and only the items around them are fetched.

import { make } from "../core/dom.js";

/** In rem. The first two are heights, and agree with the style sheet. */
const ROW = 3.75;
const TILE_CAPTION = 2.75;
const NARROWEST_TILE = 10;
/** Browsers lay out nothing much taller, in pixels. A longer list moves faster than the finger. */
const TALLEST = 8_000_000;
const USUAL_WINDOW = 200;
const LARGEST_WINDOW = 500;

/** @template Item */
export class VirtualList {
	element = make("ul", { className: "list" });
	total = 0;
	/** This is the index of the first row that exists, which is a little above those in sight. */
	firstDrawn = 0;
	/** @type {{row: HTMLElement, from: number, to: number} | undefined} The row that is being dragged. */
	held;
	#scroller;
	#source;
	/** @type {Item[]} Those that have been fetched, from `#start` on. */
	#items = [];
	#start = 0;
	#isStale = true;
	#isLoading = false;
	#moves = 0;
	/** @type {Map<string, HTMLElement>} */
	#rows = new Map();

	/**
	 * @param {HTMLElement} scroller
	 * @param {Source<Item>} source
	 */
	constructor(scroller, source) {
		this.#scroller = scroller;
		this.#source = source;
		this.element.classList.toggle("grid", Boolean(source.isGrid));
	}

	/** `shift` is how far the rows are above their natural place, where the list is too tall. */
	#measure() {
		const rem = Number.parseFloat(getComputedStyle(document.documentElement).fontSize);
		const { top, width } = this.element.getBoundingClientRect();
		const columns = this.#source.isGrid ? Math.max(2, Math.floor(width / (NARROWEST_TILE * rem))) : 1;
		const pitch = this.#source.isGrid ? width / columns + TILE_CAPTION * rem : ROW * rem;
		const natural = Math.ceil(this.total / columns) * pitch;
		const [height, sight] = [Math.min(natural, TALLEST), this.#scroller.clientHeight];
		const scrolled = this.#scroller.getBoundingClientRect().top - top;
		const speed = natural > height ? (natural - sight) / (height - sight) : 1;
		const shift = Math.min(Math.max(scrolled, 0), height - sight) * (speed - 1);
		const first = Math.max(0, Math.floor((scrolled + shift - sight / 2) / pitch)) * columns;
		const end = Math.max(0, Math.ceil((scrolled + shift + 1.5 * sight) / pitch)) * columns;
		return { top, columns, pitch, height, sight, scrolled, speed, shift, first, end };
	}

	/**
	 * Fetches the items from this one on, before the list is in the page.
	 * @param {number} start
	 */
	async preload(start) {
		await this.#fetch(start, USUAL_WINDOW);
	}

	/**
	 * @param {number} start
	 * @param {number} count
	 */
	async #fetch(start, count) {
		this.#isStale = false;
		const moves = this.#moves;
		const page = await this.#source.load({ start, count });
		// A row that has been moved meanwhile must not jump back.
		if (moves !== this.#moves) return;
		this.#start = start;
		this.#items = page.items;
		this.total = page.total;
	}

	/** The old rows stay until the new ones have come. */
	refresh() {
		this.#isStale = true;
		this.draw();
	}

	/**
	 * @param {number} first
	 * @param {number} end
	 */
	async #ensure(first, end) {
		const wantedEnd = Math.min(end, this.total, first + LARGEST_WINDOW);
		const isCovered =
			first >= wantedEnd || (first >= this.#start && wantedEnd <= this.#start + this.#items.length);
		if (this.#isLoading || (isCovered && !this.#isStale)) return;
		const count = Math.min(LARGEST_WINDOW, Math.max(USUAL_WINDOW, 2 * (end - first)));
		const spare = Math.max(0, count - (end - first));
		this.#isLoading = true;
		try {
			await this.#fetch(Math.max(0, first - Math.floor(spare / 2)), count);
		} catch {
			// The next scroll or connection tries again.
			this.#isStale = true;
			return;
		} finally {
			this.#isLoading = false;
		}
		this.draw();
	}

	/** @param {number} index Where it shows while another row is dragged past it. */
	#slot(index) {
		if (!this.held) return index;
		const { from, to } = this.held;
		return index - Number(index > from && index <= to) + Number(index < from && index >= to);
	}

	draw() {
		if (!this.element.offsetParent) return;
		this.element.style.height = `${this.#measure().height}px`;
		const { columns, pitch, shift, first, end } = this.#measure();
		this.firstDrawn = first;
		const { identify, render, decorate } = this.#source;
		const rows = new Map();
		for (const [offset, item] of this.#items.entries()) {
			const index = this.#start + offset;
			if (index < first || index >= end) continue;
			const key = JSON.stringify([identify ? identify(item) : index, item]);
			const row = this.#rows.get(key) ?? render(item, index, this.total);
			rows.set(key, row);
			row.ariaPosInSet = String(index + 1);
			row.ariaSetSize = String(this.total);
			decorate?.(row, index);
			if (row === this.held?.row) continue;
			row.style.top = `${Math.floor(this.#slot(index) / columns) * pitch - shift}px`;
			row.style.left = `${((index % columns) * 100) / columns}%`;
			row.style.width = `${100 / columns}%`;
		}
		for (const [key, row] of this.#rows) if (row === this.held?.row) rows.set(key, row);
		this.#rows = rows;
		this.#arrange([...rows.values()]);
		this.#ensure(first, end);
	}

	/**
	 * Puts the rows in reading order. The one with the focus or the finger is not moved, or it would lose them.
	 * @param {HTMLElement[]} rows
	 */
	#arrange(rows) {
		const focused = this.element.contains(document.activeElement) ? document.activeElement : null;
		const focusedRow = focused?.closest("li");
		const fixed = this.held?.row ?? focusedRow;
		for (const row of [...this.element.children]) if (!rows.some((kept) => kept === row)) row.remove();
		/** @type {Element | null} */
		let next = this.element.firstElementChild;
		for (const row of rows) {
			if (row === next || row === fixed) next = row.nextElementSibling;
			else this.element.insertBefore(row, next);
		}
		if (!focused || focused.isConnected) return;
		const index = Math.min(this.indexOf(focusedRow), this.total - 1);
		const heir = rows
			.find((row) => this.indexOf(row) === index)
			?.getElementsByClassName(focused.className)[0];
		if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
	}

	/** @param {Element | null | undefined} row */
	indexOf(row) {
		return Number(row?.ariaPosInSet) - 1;
	}

	/**
	 * Keeps the held row under the finger, and opens a gap there.
	 * @param {number} y In the window.
	 */
	dragTo(y) {
		if (!this.held) return;
		const { top, pitch, shift, height } = this.#measure();
		this.held.to = Math.min(this.total - 1, Math.max(0, Math.floor((y - top + shift) / pitch)));
		this.held.row.style.top = `${Math.min(height - pitch, Math.max(0, y - top - pitch / 2))}px`;
		this.draw();
	}

	/**
	 * Shows a move before the box has made it.
	 * @param {number} from
	 * @param {number} to
	 */
	move(from, to) {
		const isFetched = (/** @type {number} */ index) => this.#items[index - this.#start] !== undefined;
		this.#moves += 1;
		if (isFetched(from) && isFetched(to)) {
			this.#items.splice(to - this.#start, 0, ...this.#items.splice(from - this.#start, 1));
		}
		this.draw();
	}

	/** @param {number} index */
	isInSight(index) {
		const { pitch, scrolled, shift, sight } = this.#measure();
		const top = index * pitch - shift - scrolled;
		return top >= 0 && top + pitch <= sight;
	}

	/**
	 * Scrolls until that row is the second in sight.
	 * @param {number} index
	 */
	reveal(index) {
		const { pitch, scrolled, speed } = this.#measure();
		this.#scroller.scrollTop += ((index - 1) * pitch) / speed - scrolled;
		this.draw();
	}
}
