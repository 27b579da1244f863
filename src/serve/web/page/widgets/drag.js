// Drags a row by its handle, with a finger or a mouse.

/** In pixels. Less than this is a tap. */
const SLACK = 6;
/** Within this of the top or bottom the list scrolls, and the faster the nearer. */
const EDGE = 64;

/**
 * @template Item
 * @param {PointerEvent} down
 * @param {import("./list.js").VirtualList<Item>} list
 * @param {HTMLElement} scroller
 * @param {(from: number, to: number) => void} drop
 */
export function beginDrag(down, list, scroller, drop) {
	const handle = /** @type {HTMLElement} */ (down.currentTarget);
	const row = handle.closest("li");
	if (!row || list.held || down.button !== 0) return;
	const over = new AbortController();
	const { signal } = over;
	let y = down.clientY;

	const follow = () => {
		if (signal.aborted) return;
		const { top, bottom } = scroller.getBoundingClientRect();
		const depth = y < down.clientY ? Math.min(0, y - top - EDGE) : Math.max(0, y - bottom + EDGE);
		scroller.scrollTop += (depth * Math.abs(depth)) / 200;
		list.dragTo(Math.min(bottom - 1, Math.max(top, y)));
		requestAnimationFrame(follow);
	};

	/** @param {PointerEvent} event */
	const move = (event) => {
		y = event.clientY;
		if (list.held || Math.abs(y - down.clientY) < SLACK) return;
		list.held = { row, from: list.indexOf(row), to: list.indexOf(row) };
		row.classList.add("held");
		follow();
	};

	/** @param {PointerEvent} event */
	const end = (event) => {
		over.abort();
		const { top, bottom } = scroller.getBoundingClientRect();
		list.dragTo(Math.min(bottom - 1, Math.max(top, y)));
		const held = list.held;
		if (!held) return;
		list.held = undefined;
		row.classList.remove("held");
		// A mouse's click follows, and this was none.
		const swallow = (/** @type {Event} */ click) => click.stopPropagation();
		addEventListener("click", swallow, true);
		setTimeout(() => removeEventListener("click", swallow, true));
		if (event.type === "pointerup" && held.from !== held.to) drop(held.from, held.to);
		else list.draw();
	};

	// Chromium would take a quick drag for a fling, and the next tap for stopping that.
	handle.addEventListener("touchmove", (event) => event.preventDefault(), { signal, passive: false });
	handle.setPointerCapture(down.pointerId);
	handle.addEventListener("pointermove", move, { signal });
	handle.addEventListener("pointerup", end, { signal });
	handle.addEventListener("pointercancel", end, { signal });
}
