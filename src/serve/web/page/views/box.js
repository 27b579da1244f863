// The box: its settings for the sound, and what its decoder and mixer are doing.

import { get, Latest } from "../core/api.js";
import { byId, explained, find, lines, make, present, setText } from "../core/dom.js";
import { command, live, on, played } from "../core/live.js";
import { toast } from "../core/toast.js";
import { counted, joined, nameOf, sentence } from "../core/words.js";
import { Slider } from "../widgets/slider.js";
import { loadEqualizers } from "./equalizers.js";
import { showLoudness } from "./loudness.js";
import { currentTurn } from "./queue.js";
import { toneControls } from "./tone.js";

/** @type {Record<string, (part: number) => number>} The gain of a fade-in. */
const CURVES = {
	linear: (part) => part,
	exponential: (part) => part ** 2,
	logarithmic: (part) => part ** 2,
	cosine: (part) => (1 - Math.cos(Math.PI * part)) / 2,
	"equal-power": (part) => Math.sin((Math.PI * part) / 2),
};
/** Of the picture, as in its `viewBox`. */
const [WIDTH, HEIGHT] = [300, 84];
const CURVE_POINTS = 32;

const crossfade = find("crossfade", HTMLInputElement);
const curve = find("curve", HTMLSelectElement);
/** Each of these shows and changes the setting that its attribute `data-setting` names. */
const controls = [...byId("box").querySelectorAll("[data-setting]")].filter(
	(control) => control instanceof HTMLInputElement || control instanceof HTMLSelectElement,
);
const loader = new Latest();
/** @type {Record<string, Latest>} */
const setters = {};
const fadeSlider = new Slider(crossfade, {
	moved: showFadeTime,
	chosen: (seconds) => set("crossfade_time", seconds),
	released: showBox,
});
const showTone = toneControls(set, showBox);
/** In seconds. The box may have a time that lies between the slider's steps. */
let fadeTime = 0;
/** @type {Map<?number, string>} Of the entries from the current one on. */
let titles = new Map();
let isAuto = false;
let frame = 0;
let shownProblems = "";

const kilohertz = (/** @type {number} */ rate) => `${rate / 1000} kHz`;

/**
 * @param {?number} id
 * @param {?string} [path]
 */
function titleOf(id, path) {
	return titles.get(id) ?? (path ? nameOf(path) : "the last one");
}

/** One song's level falls as the next one's rises. While that is heard, a line moves across. */
function drawFade() {
	cancelAnimationFrame(frame);
	const fade = live.status?.crossfade;
	const seconds = fade?.duration ?? fadeTime;
	const span = fade ? 0.8 * WIDTH : 0.8 * WIDTH * Math.sqrt(seconds / Number(crossfade.max));
	const [left, gain] = [(WIDTH - span) / 2, CURVES[curve.value] ?? Number];
	const parts = Array.from({ length: CURVE_POINTS + 1 }, (_, step) => step / CURVE_POINTS);
	const rise = parts.map((part) => [left + part * span, HEIGHT - gain(part) * (HEIGHT - 12)]);
	const outline = [...rise, [WIDTH + 2, 12], [WIDTH + 2, HEIGHT + 2], [left, HEIGHT + 2]];
	for (const id of ["fade-in", "fade-out"]) find(id, SVGElement).setAttribute("d", `M${outline.join(" ")}z`);
	find("fade", SVGElement).classList.toggle("active", Boolean(fade));
	setText(byId("crossfade-value"), fadeTime ? `${fadeTime} s` : "Off");
	crossfade.ariaValueText = fadeTime ? `${fadeTime} seconds` : "Off";
	const plan = seconds
		? `Songs overlap for ${counted(seconds, "second")}. An album's tracks stay gapless.`
		: "Songs follow each other without a gap.";
	const usual = isAuto ? "This applies only to what gets no automatic transition." : plan;
	setText(
		byId("fade-caption"),
		fade ? `Now fading from ${titleOf(fade.from)} to ${titleOf(fade.to, "the next")}.` : usual,
	);
	const moveHead = () => {
		const part = Math.min(1, ((fade?.elapsed ?? 0) + played()) / seconds);
		find("fade-head", SVGElement).setAttribute("transform", `translate(${left + part * span})`);
		if (part < 1 && live.status?.flowing && !byId("box").hidden) frame = requestAnimationFrame(moveHead);
	};
	if (fade) moveHead();
}

/** @param {number} seconds */
function showFadeTime(seconds) {
	fadeTime = seconds;
	drawFade();
}

/**
 * @param {Element} row
 * @param {Chain} chain
 */
function drawChain(row, { id, path, state, fill, capacity, source_rate: rate, resampled }) {
	const [text, meter] = row.children;
	if (!(meter instanceof HTMLElement)) return;
	const name = id === null ? "Free" : titleOf(id, path);
	const outputRate = live.status?.output?.rate;
	const ahead = outputRate && id !== null ? `${(fill / outputRate).toFixed(1)} s` : "";
	const stage = state === "finished" ? "all decoded" : state;
	text?.replaceWith(
		lines(name, joined(stage, ahead, resampled && rate !== null && `from ${kilohertz(rate)}`)),
	);
	meter.ariaLabel = name;
	meter.ariaValueNow = String(Math.round((100 * fill) / capacity));
	meter.style.setProperty("--part", String(fill / capacity));
	meter.classList.toggle("heard", id === live.status?.id);
}

function drawChains() {
	if (!live.chains) return;
	const { chains, underruns, ring_underruns: ringUnderruns } = live.chains;
	const holder = byId("chains");
	if (holder.children.length !== chains.length) {
		const row = () => make("li", {}, make("span"), make("div", { className: "meter", role: "meter" }));
		holder.replaceChildren(...chains.map(row));
	}
	for (const [index, chain] of chains.entries()) drawChain(holder.children[index] ?? holder, chain);
	setText(byId("underruns"), String(underruns));
	setText(byId("ring-underruns"), String(ringUnderruns));
}

function draw() {
	if (byId("box").hidden) return;
	const output = live.status?.output;
	setText(
		byId("output"),
		output ? joined(output.device, kilohertz(output.rate), output.format) : "The sound device is not in use",
	);
	setText(byId("signal-path"), live.status?.signal_path ?? "Nothing is on its way to the sound device.");
	drawFade();
	drawChains();
}

/**
 * @param {HTMLInputElement | HTMLSelectElement} control
 * @param {unknown} value
 */
function showSetting(control, value) {
	if (control instanceof HTMLSelectElement) control.value = String(value);
	else if (control.type === "checkbox") control.checked = value === (control.dataset.on ?? true);
	else control.checked = control.value === String(value);
}

/**
 * A checkbox stands for true and false, unless its attributes `data-on` and `data-off` name two other values.
 * @param {HTMLInputElement | HTMLSelectElement} control
 */
function chosenValue(control) {
	if (!(control instanceof HTMLInputElement) || control.type !== "checkbox") return control.value;
	return control.dataset[control.checked ? "on" : "off"] ?? control.checked;
}

/** The crossfade's slider is disabled until it has the box's value, since a key would step from the browser's own. */
async function loadSettings() {
	const settings = await get("settings");
	if (Object.values(setters).some((setter) => setter.isBusy)) return;
	if (!fadeSlider.isHeld) fadeTime = settings.crossfade_time;
	fadeSlider.show(fadeTime);
	crossfade.disabled = false;
	for (const control of controls) showSetting(control, settings[control.dataset.setting ?? ""]);
	isAuto = settings.transitions === "auto";
	showLoudness(settings);
	showTone(settings);
	drawFade();
}

async function load() {
	const [library, upcoming] = await Promise.all([
		get("library"),
		get("queue", { start: currentTurn(), count: 32 }),
		loadSettings(),
		loadEqualizers(),
	]);
	titles = new Map(upcoming.items.map(({ id, title, path }) => [id, title ?? nameOf(path)]));
	const holdings = joined(
		counted(library.songs, "song"),
		counted(library.albums, "album"),
		counted(library.artists, "artist"),
	);
	const state = library.updating ? "Looking for new music…" : "";
	const problems = library.updating ? "" : library.problems.map(sentence).join("\n");
	if (problems !== shownProblems) {
		byId("unread").replaceChildren(
			...present(problems ? explained("Some of the music could not be read.", problems) : []),
		);
	}
	shownProblems = problems;
	setText(byId("holdings"), library.root === null ? "No folder for music is set." : `${holdings}\n${state}`);
	byId("update").hidden = library.root === null;
	draw();
}

export function showBox() {
	// Without the box, the page says so elsewhere, and comes here again when it is back.
	if (!byId("box").hidden) loader.run(() => load().catch(() => undefined));
}

/**
 * @param {string} key
 * @param {string | number | boolean} value
 */
function set(key, value) {
	drawFade();
	setters[key] ??= new Latest();
	setters[key].run((madeAt) => command("set", { key, value }, madeAt)).then(showBox);
}

for (const control of controls)
	control.onchange = () => set(control.dataset.setting ?? "", chosenValue(control));
byId("update").onclick = async () => (await command("update_library")) && toast("Looking for new music");
byId("pair").onclick = async () => (await command("pair")) && toast("Now choose the box on the phone");
// The loudness compensation, and with it the plot, follows the volume.
on(["options", "volume", "library", "update", "order"], showBox);
on(["status"], draw);
on(["chains"], drawChains);
