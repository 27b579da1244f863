// Sliders that a scroll cannot change. A browser moves a slider as soon as a finger lands on it, before it is known
// what the finger means. So while a pointer is down, the value is worked out here, and the browser's is undone.

/** In pixels. A finger that has moved less than the first has not moved, and a slide begins after the second. */
const [STILL, SLIDE] = [5, 20];
/** In pixels. A slide that has strayed this far up or down, and further than sideways, was a scroll after all. */
const STRAY = 30;
/** In milliseconds. A finger that stays for longer is resting, and one that lands this soon after a scroll stops it. */
const [LONGEST_TAP, AFTER_SCROLL] = [500, 100];
/** In milliseconds. A thumb may begin a scroll sideways, so a slide must last this long before the box hears of it. */
const LIVE_DELAY = 200;
/** In rem, as in the style sheet. */
const THUMB = 1.25;

export class Slider {
	#input;
	#handlers;
	/** @type {Press | undefined} */
	#press;
	/** This is the value that is shown. */
	#value = 0;
	#scrolledAt = -Infinity;

	/**
	 * @param {HTMLInputElement} input
	 * @param {SliderHandlers} handlers
	 */
	constructor(input, handlers) {
		this.#input = input;
		this.#handlers = handlers;
		// A second finger makes a pinch or a scroll, wherever it lands.
		addEventListener("pointerdown", (event) => {
			this.cancel();
			if (event.target === input) this.#begin(event);
		});
		addEventListener("pointermove", (event) => this.#move(event));
		addEventListener("pointerup", (event) => this.#lift(event));
		addEventListener("pointercancel", () => this.cancel());
		for (const name of ["mouseup", "touchend", "touchcancel", "blur"]) {
			addEventListener(name, (event) => /** @type {TouchEvent} */ (event).touches?.length || this.#end());
		}
		input.closest(".scroller, section")?.addEventListener("scroll", ({ timeStamp }) => {
			this.#scrolledAt = timeStamp;
		});
		// Keys and screen readers change the value without a pointer.
		input.oninput = () => (this.#press ? this.#draw(this.#value) : this.#slide(input.valueAsNumber));
		input.onchange = () => this.#press || handlers.chosen(input.valueAsNumber);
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

	/** Makes the present press count for nothing, and undoes what it has chosen. */
	cancel() {
		const [press, wasHeld] = [this.#press, this.isHeld];
		if (!press) return;
		press.meaning = "nothing";
		if (!wasHeld) return;
		this.#slide(press.before);
		if (press.chosen !== undefined) this.#choose(press);
	}

	/** @returns {[least: number, span: number]} */
	#range() {
		return [Number(this.#input.min), Number(this.#input.max) - Number(this.#input.min)];
	}

	/** @param {number} value */
	#draw(value) {
		this.#value = value;
		this.#input.valueAsNumber = value;
		const [least, span] = this.#range();
		this.#input.style.setProperty("--part", String(Math.min(1, (value - least) / span) || 0));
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
		const [least, span] = this.#range();
		this.#slide(least + Math.min(1, Math.max(0, part)) * span);
	}

	/** @param {Press} press */
	#choose(press) {
		if (press.chosen === this.#input.valueAsNumber) return;
		press.chosen = this.#input.valueAsNumber;
		this.#handlers.chosen(press.chosen);
	}

	/**
	 * @param {Press} press
	 * @param {number} liveDelay
	 */
	#beginSlide(press, liveDelay) {
		press.meaning = "slide";
		if (!this.#handlers.isLive) return;
		setTimeout(() => {
			press.isLive = true;
			if (press.meaning === "slide") this.#choose(press);
		}, liveDelay);
	}

	/** @param {PointerEvent} down */
	#begin(down) {
		if (this.#input.disabled || down.button !== 0) return;
		const isMeant = down.isPrimary && down.timeStamp - this.#scrolledAt > AFTER_SCROLL;
		this.#press = { down, before: this.#value, meaning: isMeant ? "unknown" : "nothing" };
		if (down.pointerType !== "mouse") return;
		this.#beginSlide(this.#press, 0);
		this.#slideTo(down);
	}

	/** @param {PointerEvent} event */
	#move(event) {
		const press = this.#press;
		if (press?.down.pointerId !== event.pointerId) return;
		const [across, down] = distances(press.down, event);
		if (press.meaning === "unknown" && down >= STILL && 2 * down > across) press.meaning = "nothing";
		if (press.meaning === "unknown" && across >= SLIDE) this.#beginSlide(press, LIVE_DELAY);
		if (event.pointerType !== "mouse" && down > Math.max(STRAY, across)) this.cancel();
		if (press.meaning !== "slide") return;
		this.#slideTo(event);
		if (press.isLive) this.#choose(press);
	}

	/** @param {PointerEvent} event */
	#lift(event) {
		const press = this.#press;
		if (press?.down.pointerId !== event.pointerId) return;
		this.#move(event);
		const [across] = distances(press.down, event);
		const isTapOrNudge = event.timeStamp - press.down.timeStamp < LONGEST_TAP || across >= STILL;
		const isMeant = press.meaning === "slide" || (press.meaning === "unknown" && isTapOrNudge);
		press.meaning = "nothing";
		if (!isMeant) return;
		this.#slideTo(event);
		this.#choose(press);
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

/**
 * @param {PointerEvent} from
 * @param {PointerEvent} to
 * @returns {[across: number, down: number]}
 */
function distances(from, to) {
	return [Math.abs(to.clientX - from.clientX), Math.abs(to.clientY - from.clientY)];
}
