// What is playing, and its controls. The progress bar runs on the browser's own clock.

import { address, Latest } from "./api.js";
import { fill, square } from "./covers.js";
import { byId, find, iconButton, make, present, setIcon, setSlider, setText, watchHold } from "./dom.js";
import { age, command, freshError, live, on, played } from "./live.js";
import { choose, toast } from "./sheet.js";
import { clock, isUrl, nowPlaying, roughly, sentence, silence } from "./words.js";

const VOLUME_STEP = 3;
const SEEK_STEP = 10;
const SLEEP_MINUTES = [15, 30, 45, 60, 90];
const REPEAT_LABELS = { off: "Repeat", all: "Repeat all", one: "Repeat one" };
const NEXT_REPEAT = { off: "all", all: "one", one: "off" };

const seek = find("seek", HTMLInputElement);
const volume = find("volume", HTMLInputElement);
const glow = find("glow", HTMLCanvasElement);
const [seeker, volumeSetter, coverLoader] = [new Latest(), new Latest(), new Latest()];
const isSeekHeld = watchHold(seek, tick);
const isVolumeHeld = watchHold(volume, showVolume);
let tickTimer = 0;
let shownCover = "";
let shownNotices = "";

const wantsSound = (/** @type {Status} */ { state }) => state === "playing" || state === "waiting";

/** @param {number} position */
function showPosition(position) {
	setSlider(seek, position);
	setText(byId("elapsed"), live.status?.id === null ? "" : clock(position));
}

function describePosition() {
	seek.ariaValueText = `${clock(seek.valueAsNumber)} of ${clock(Number(seek.max))}`;
}

/** Comes again when the next second is full, and not at all while nothing moves. */
function tick() {
	clearTimeout(tickTimer);
	const { status } = live;
	if (!status || document.hidden) return;
	const position = Math.min(status.position + played(), status.duration ?? Infinity);
	if (!isSeekHeld() && !seeker.isBusy) showPosition(position);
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

function showVolume() {
	if (!live.status) return;
	if (!isVolumeHeld() && !volumeSetter.isBusy) setSlider(volume, live.status.volume);
	setText(byId("level"), volume.value);
}

/**
 * The last cover stays until the next has come, so that the songs of an album follow without a flicker.
 * @param {Status} status
 */
function showCover({ id, path, album, title }) {
	// One that has failed with the link is asked for again with that.
	const wanted = `${id} ${path} ${live.link}`;
	if (shownCover === wanted) return;
	shownCover = wanted;
	if (live.link !== "up") return;
	const isRemote = isUrl(path ?? "");
	const holder = square(album ?? title ?? path ?? "", isRemote ? "radio" : "disc");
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
		const picture = await new Promise((done) => fill(holder, address("cover", { entry: id }), done));
		if (shownCover === wanted) show(picture);
	};
	coverLoader.run(load);
}

/** @param {Status} status */
function showNotices(status) {
	const [why, { store_error: unsaved, last_error: error }] = [silence(status), status];
	const isErrorNew = error && !why.includes(error) && !(unsaved && error.includes(unsaved));
	const content = JSON.stringify([why, status.announcement, unsaved, error]);
	if (content === shownNotices) return;
	shownNotices = content;
	const dismiss =
		status.last_error_age !== null && iconButton("close", "Dismiss", () => command("clear_error"));
	const notices = [
		why && make("p", { className: status.state === "waiting" ? "problem" : "" }, why),
		status.announcement && make("p", {}, "An announcement is playing."),
		unsaved && make("p", { className: "problem" }, `Changes are not being saved: ${unsaved}`),
		isErrorNew && make("p", { className: "problem" }, make("span", {}, sentence(error)), dismiss),
	];
	byId("notices").replaceChildren(...present(notices));
}

/** @param {Status} status */
function showButtons(status) {
	for (const id of ["toggle", "mini-toggle"]) {
		setIcon(byId(id), wantsSound(status) ? "pause" : "play");
		byId(id).ariaLabel = wantsSound(status) ? "Pause" : "Play";
	}
	for (const id of ["toggle", "mini-toggle", "previous"])
		find(id, HTMLButtonElement).disabled = !status.list_length;
	for (const id of ["skip", "mini-skip"]) find(id, HTMLButtonElement).disabled = status.id === null;
	const { mute, random, repeat, consume, sleep } = status;
	const single = status.single === "once" || (status.single === "on" && repeat !== "one");
	const pressed = { mute, random, consume, single, repeat: repeat !== "off", sleep: sleep !== null };
	for (const [id, isOn] of Object.entries(pressed)) byId(id).ariaPressed = String(isOn);
	setIcon(byId("mute"), mute ? "muted" : "sound");
	setText(byId("repeat").lastElementChild ?? byId("repeat"), REPEAT_LABELS[repeat]);
}

function show() {
	const { status } = live;
	if (!status) return;
	const [title, byline] = nowPlaying(status);
	document.title = status.id === null ? "Segue" : `${title} · Segue`;
	setText(byId("title"), title);
	setText(byId("byline"), byline);
	setText(byId("mini-title"), title);
	setText(byId("mini-byline"), silence(status) || byline);
	setText(byId("length"), status.live ? "Live" : status.duration === null ? "" : clock(status.duration));
	seek.max = String(status.duration ?? 0);
	seek.disabled = !status.duration;
	showCover(status);
	showNotices(status);
	const error = freshError();
	if (error && byId("now").hidden) toast(error);
	showButtons(status);
	showVolume();
	tick();
}

/** @param {number} wanted */
function seekTo(wanted) {
	// The very end is past the last frame.
	const to = Math.max(0, Math.min(wanted, Number(seek.max) - 0.5));
	showPosition(to);
	describePosition();
	seeker.run(() => command("seek", { to })).then(() => setTimeout(tick, 100));
}

/** @param {{to: number} | {by: number}} amount */
async function setVolume(amount) {
	const [before, reply] = [live.status?.volume, await command("volume", amount)];
	if (!live.status || reply?.volume === undefined) return;
	live.status.volume = reply.volume;
	const isCapped = "to" in amount ? reply.volume < amount.to : amount.by > 0 && reply.volume === before;
	if (isCapped && reply.volume < 100) toast(`This box goes up to ${reply.volume}`);
}

/**
 * Its name does not say what it does, so the page does.
 * @param {"single" | "consume"} mode
 * @param {unknown[]} values For on, and for off.
 * @param {string} meaning
 */
function offerMode(mode, [on, off], meaning) {
	byId(mode).onclick = async () => {
		const isOn = byId(mode).ariaPressed === "true";
		if ((await command(mode, isOn ? off : on)) && !isOn) toast(meaning);
	};
}

function offerSleep() {
	/** @type {(minutes: number) => Choice} */
	const after = (minutes) => ["sleep", roughly(60 * minutes), () => command("sleep", 60 * minutes)];
	choose("Fade out and pause after", [
		...SLEEP_MINUTES.map(after),
		live.status?.sleep !== null && ["close", "Turn the timer off", () => command("sleep", null)],
	]);
}

// Not `toggle`: two people may tap at once.
const playOrPause = () => command(live.status && wantsSound(live.status) ? "pause" : "play");
for (const id of ["toggle", "mini-toggle"]) byId(id).onclick = playOrPause;
for (const id of ["skip", "mini-skip"]) byId(id).onclick = () => command("skip");
byId("previous").onclick = () => command("previous");
byId("mute").onclick = () => command("mute", !live.status?.mute);
byId("random").onclick = () => command("random", !live.status?.random);
byId("repeat").onclick = () => command("repeat", NEXT_REPEAT[live.status?.repeat ?? "off"]);
byId("sleep").onclick = offerSleep;
byId("quieter").onclick = () => setVolume({ by: -VOLUME_STEP });
byId("louder").onclick = () => setVolume({ by: VOLUME_STEP });
offerMode("single", ["on", "off"], "Pauses after each song, or with Repeat plays it again");
offerMode("consume", [true, false], "Removes each song from the queue once it has been heard");

volume.oninput = () => {
	const to = volume.valueAsNumber;
	setSlider(volume);
	setText(byId("level"), volume.value);
	volumeSetter.run(() => setVolume({ to })).then(showVolume);
};
seek.oninput = () => showPosition(seek.valueAsNumber);
seek.onchange = () => seekTo(seek.valueAsNumber);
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
