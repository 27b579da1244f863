// The sliders for bass, treble and balance.

import { byId, find, setText } from "../core/dom.js";
import { Slider } from "../widgets/slider.js";

/** @param {number} gain */
const decibels = (gain) => `${gain > 0 ? "+" : ""}${gain} dB`;

/** @type {Record<string, (value: number) => string>} Each setting's value is shown in these words. */
const WORDS = {
	bass: decibels,
	treble: decibels,
	balance: (value) => (value ? `${Math.abs(value)}% ${value < 0 ? "left" : "right"}` : "Centre"),
};

/**
 * Returns a function that shows the box's settings. A slider is disabled until then.
 * @param {(key: string, value: number) => void} set
 * @param {() => void} reload
 */
export function toneControls(set, reload) {
	const controls = Object.entries(WORDS).map(([key, words]) => {
		const input = find(key, HTMLInputElement);
		const label = (/** @type {number} */ value) => {
			input.ariaValueText = words(value);
			setText(byId(`${key}-value`), words(value));
		};
		const chosen = (/** @type {number} */ value) => set(key, value);
		const slider = new Slider(input, { moved: label, chosen, released: reload, isLive: true });
		return (/** @type {Listings["settings"]} */ settings) => {
			if (!slider.isHeld) label(Number(settings[key]));
			slider.show(Number(settings[key]));
			input.disabled = false;
		};
	});
	return (/** @type {Listings["settings"]} */ settings) => {
		for (const show of controls) show(settings);
	};
}
