// Sliders that a scroll cannot change. A browser moves a slider as soon as a finger lands on it, before it is known
// what the finger means. So while a pointer is down, the value is worked out here, and the browser's is undone.

/** In pixels. A finger that has moved less than this may still mean a tap, a slide or a scroll. */
const SLACK = 10;
/** In rem, as in the style sheet. */
const THUMB = 1.25;

export class Slider {
	#input;
	#handlers;
	/**
	 * @type {{pointer: number, x: number, y: number, before: number, meaning: "unknown" | "slide" | "nothing"} | undefined}
	 * This lasts until the browser's own events for the press are over.
	 */
	#press;
	/** This is the value that is shown. */
	#value = 0;

	/**
	 * @param {HTMLInputElement} input
	 * @param {SliderHandlers} handlers
	 */
	constructor(input, handlers) {
		this.#input = input;
		this.#handlers = handlers;
		input.addEventListener("pointerdown", (event) => this.#begin(event));
		addEventListener("pointermove", (event) => this.#move(event));
		addEventListener("pointerup", (event) => this.#lift(event));
		addEventListener("pointercancel", (event) => event.pointerId === this.#press?.pointer && this.cancel());
		for (const name of ["mouseup", "touchend", "touchcancel", "blur"]) {
			addEventListener(name, () => this.#end());
		}
		// Keys and screen readers change the value without a pointer.
		input.oninput = () => (this.#press ? this.#draw(this.#value) : this.#slide(input.valueAsNumber));
		input.onchange = () => this.#press || handlers.chosen?.(input.valueAsNumber);
	}

	get isHeld() {
		return this.#press?.meaning === "slide";
	}

	/**
	 * Shows a value of the box's, unless a finger is moving the slider.
	 * @param {number} value
	 */
	show(value) {
		if (!this.isHeld) this.#draw(value);
	}

	/** Makes the present press count for nothing. */
	cancel() {
		const press = this.#press;
		if (!press) return;
		const wasHeld = this.isHeld;
		press.meaning = "nothing";
		if (wasHeld) this.#slide(press.before);
	}

	/** @param {number} value */
	#draw(value) {
		this.#value = value;
		this.#input.valueAsNumber = value;
		this.#input.style.setProperty("--part", String(Math.min(1, value / Number(this.#input.max)) || 0));
	}

	/** @param {number} value */
	#slide(value) {
		this.#draw(value);
		// The browser has rounded it to the slider's step.
		this.#handlers.moved(this.#input.valueAsNumber);
	}

	/** @param {PointerEvent} event */
	#slideTo({ clientX }) {
		const { left, width } = this.#input.getBoundingClientRect();
		const thumb = THUMB * Number.parseFloat(getComputedStyle(document.documentElement).fontSize);
		const part = (clientX - left - thumb / 2) / (width - thumb);
		this.#slide(Math.min(1, Math.max(0, part)) * Number(this.#input.max));
	}

	/** @param {PointerEvent} event */
	#begin(event) {
		if (this.#input.disabled || event.button !== 0) return;
		const isMouse = event.pointerType === "mouse";
		const { pointerId: pointer, clientX: x, clientY: y } = event;
		this.#press = { pointer, x, y, before: this.#value, meaning: isMouse ? "slide" : "unknown" };
		if (isMouse) this.#slideTo(event);
	}

	/** @param {PointerEvent} event */
	#move(event) {
		const press = this.#press;
		if (press?.pointer !== event.pointerId) return;
		const [across, down] = [Math.abs(event.clientX - press.x), Math.abs(event.clientY - press.y)];
		if (press.meaning === "unknown" && Math.max(across, down) >= SLACK) {
			press.meaning = across > 2 * down ? "slide" : "nothing";
		}
		if (press.meaning === "slide") this.#slideTo(event);
	}

	/** @param {PointerEvent} event */
	#lift(event) {
		const press = this.#press;
		if (press?.pointer !== event.pointerId) return;
		this.#move(event);
		if (press.meaning === "nothing") return;
		if (press.meaning === "unknown") this.#slideTo(event);
		press.meaning = "nothing";
		this.#handlers.chosen?.(this.#input.valueAsNumber);
	}

	#end() {
		const press = this.#press;
		if (!press) return;
		setTimeout(() => {
			if (this.#press !== press) return;
			this.cancel();
			this.#press = undefined;
			this.#handlers.released();
		});
	}
}
