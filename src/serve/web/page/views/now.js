// What is playing, and its controls. The progress bar runs on the browser's own clock.

import { address, Latest } from "../core/api.js";
import { byId, find, setIcon, setText } from "../core/dom.js";
import { age, command, live, on, played } from "../core/live.js";
import { toast } from "../core/toast.js";
import { clock, isUrl, nowPlaying, silence } from "../core/words.js";
import { fill, square } from "../widgets/covers.js";
import { Slider } from "../widgets/slider.js";

const VOLUME_STEP = 3;
const SEEK_STEP = 10;
/** In pixels. */
const COVER_SIZE = 800;

const seek = find("seek", HTMLInputElement);
const volume = find("volume", HTMLInputElement);
const glow = find("glow", HTMLCanvasElement);
const [seeker, volumeSetter, coverLoader] = [new Latest(), new Latest(), new Latest()];
const seekSlider = new Slider(seek, { moved: showElapsed, chosen: seekTo, released: tick });
const volumeSlider = new Slider(volume, {
	moved: showLevel,
	chosen: chooseVolume,
	released: showVolume,
	isLive: true,
});
let tickTimer = 0;
let shownCover = "";
/** @type {?number} */
let shownId = null;

const wantsSound = (/** @type {Status} */ { state, input }) =>
	state === "playing" || state === "waiting" || input !== null;

/**
 * An input is shown in place of the queue's entry. It has no cover, length or position.
 * @param {Status} status
 * @returns {Status}
 */
function heard(status) {
	if (!status.input) return status;
	const { name, title, album } = status.input;
	return { ...status, id: null, path: name, title, album, position: 0, duration: null, live: true };
}

/** @param {number} position */
function showElapsed(position) {
	setText(byId("elapsed"), shownId === null ? "" : clock(position));
}

/** @param {number} position */
function showPosition(position) {
	seekSlider.show(position);
	showElapsed(position);
}

function describePosition() {
	seek.ariaValueText = `${clock(seek.valueAsNumber)} of ${clock(Number(seek.max))}`;
}

/** Comes again when the next second is full, and not at all while nothing moves. */
function tick() {
	clearTimeout(tickTimer);
	const status = live.status && heard(live.status);
	if (!status || document.hidden) return;
	const position = Math.min(status.position + played(), status.duration ?? Infinity);
	if (!seekSlider.isHeld && !seeker.isBusy) showPosition(position);
	// A screen reader would read out every second of a slider that has the focus.
	if (document.activeElement !== seek) describePosition();
	byId("mini").style.setProperty("--part", String(status.duration ? position / status.duration : 0));
	const sleep = byId("sleep");
	const left = status.sleep === null ? "" : clock(status.sleep - age());
	setText(sleep.lastElementChild ?? sleep, left || "Sleep");
	sleep.ariaLabel = left ? `Sleep in ${left}` : null;
	if (live.link !== "up" || !(status.flowing || left)) return;
	const fraction = (status.flowing ? position : age()) % 1;
	tickTimer = setTimeout(tick, 1010 - 1000 * fraction);
}

function showLevel() {
	setText(byId("level"), volume.value);
}

function showVolume() {
	if (!live.status) return;
	if (!volumeSetter.isBusy) volumeSlider.show(live.status.volume);
	showLevel();
}

/**
 * The last cover stays until the next has come, so that the songs of an album follow without a flicker.
 * @param {Status} status
 */
function showCover({ id, path, album, title, input }) {
	// One that has failed with the link is asked for again with that.
	const wanted = `${id} ${path} ${live.link}`;
	if (shownCover === wanted) return;
	shownCover = wanted;
	if (live.link !== "up") return;
	const isRemote = isUrl(path ?? "");
	const holder = square(album ?? title ?? path ?? "", input ? "sound" : isRemote ? "radio" : "disc");
	const show = (/** @type {HTMLImageElement | undefined} */ picture) => {
		byId("stage").replaceChildren(holder);
		byId("mini-cover").replaceChildren(holder.cloneNode(true));
		const canvas = glow.getContext("2d");
		canvas?.clearRect(0, 0, glow.width, glow.height);
		if (picture) canvas?.drawImage(picture, 0, 0, glow.width, glow.height);
		glow.style.background = path ? `hsl(${holder.style.getPropertyValue("--hue")} 55% 55%)` : "";
	};
	if (id === null || isRemote || !byId("stage").firstChild) show(undefined);
	if (id === null || isRemote) return;
	const load = async () => {
		const picture = await new Promise((done) =>
			fill(holder, address("cover", { entry: id, size: COVER_SIZE }), done),
		);
		if (shownCover === wanted) show(picture);
	};
	coverLoader.run(load);
}

/** @param {Status} status */
function showButtons(status) {
	for (const id of ["toggle", "mini-toggle"]) {
		setIcon(byId(id), wantsSound(status) ? "pause" : "play");
		byId(id).ariaLabel = wantsSound(status) ? "Pause" : "Play";
	}
	for (const id of ["toggle", "mini-toggle"])
		find(id, HTMLButtonElement).disabled = !status.list_length && !status.input;
	find("previous", HTMLButtonElement).disabled = !status.list_length;
	for (const id of ["skip", "mini-skip"]) find(id, HTMLButtonElement).disabled = status.id === null;
	byId("mute").ariaPressed = String(status.mute);
	setIcon(byId("mute"), status.mute ? "muted" : "sound");
}

function show() {
	if (!live.status) return;
	const status = heard(live.status);
	const [title, byline] = nowPlaying(status);
	document.title = status.path === null ? "Segue" : `${title} · Segue`;
	setText(byId("title"), title);
	setText(byId("mini-title"), title);
	setText(byId("mini-byline"), silence(status) || byline);
	setText(byId("length"), status.live ? "Live" : status.duration === null ? "" : clock(status.duration));
	// A place that was being chosen in one song means nothing in the next.
	if (status.id !== shownId) seekSlider.cancel();
	shownId = status.id;
	seek.max = String(status.duration ?? 0);
	seek.disabled = !status.duration;
	showCover(status);
	showButtons(live.status);
	showVolume();
	tick();
}

/** @param {number} wanted */
function seekTo(wanted) {
	// The very end is past the last frame.
	const to = Math.max(0, Math.min(wanted, Number(seek.max) - 0.5));
	const id = shownId;
	showPosition(to);
	describePosition();
	const send = async (/** @type {number | undefined} */ madeAt) =>
		id === shownId && command("seek", { to }, madeAt);
	seeker.run(send).then(() => setTimeout(tick, 100));
}

/**
 * @param {{to: number} | {by: number}} amount
 * @param {number} [madeAt]
 */
async function setVolume(amount, madeAt) {
	const [before, reply] = [live.status?.volume, await command("volume", amount, madeAt)];
	if (!live.status || reply?.volume === undefined) return;
	live.status.volume = reply.volume;
	const isCapped = "to" in amount ? reply.volume < amount.to : amount.by > 0 && reply.volume === before;
	if (isCapped && reply.volume < 100) toast(`This box goes up to ${reply.volume}`);
}

/** @param {number} to */
function chooseVolume(to) {
	volumeSetter.run((madeAt) => setVolume({ to }, madeAt)).then(showVolume);
}

/** It does not send `toggle`, because two people may tap at once. */
function playOrPause() {
	if (live.status?.ringing) return command("dismiss");
	return command(live.status && wantsSound(live.status) ? "pause" : "play");
}

for (const id of ["toggle", "mini-toggle"]) byId(id).onclick = playOrPause;
for (const id of ["skip", "mini-skip"]) byId(id).onclick = () => command("skip");
byId("previous").onclick = () => command("previous");
byId("mute").onclick = () => command("mute", !live.status?.mute);
byId("quieter").onclick = () => setVolume({ by: -VOLUME_STEP });
byId("louder").onclick = () => setVolume({ by: VOLUME_STEP });
seek.onkeydown = (event) => {
	const direction = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
	if (!direction || event.altKey) return;
	event.preventDefault();
	seekTo(seek.valueAsNumber + direction * SEEK_STEP);
};
addEventListener("keydown", (event) => {
	if (event.key !== " " || event.target !== document.body || event.repeat) return;
	event.preventDefault();
	playOrPause();
});
on(["status", "link"], show);
