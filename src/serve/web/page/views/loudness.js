// What the box has measured: how far it has come, and a picture of the song that is playing.

import { address } from "../core/api.js";
import { byId, find, setText } from "../core/dom.js";
import { live, on } from "../core/live.js";
import { counted, joined } from "../core/words.js";

const picture = find("song-picture", HTMLImageElement);
let isMeasuring = false;
let shownPicture = "";

/** @param {Measuring} progress */
function describe({ songs, done, failed }) {
	if (!songs) return "Counting the songs to measure…";
	const share = `Measuring: ${done.toLocaleString("en")} of ${counted(songs, "song")}`;
	return joined(share, failed > 0 && `${failed} could not be measured`);
}

function draw() {
	if (!live.status || byId("box").hidden) return;
	const { measuring, id, changes } = live.status;
	const meter = byId("measured-part");
	const part = measuring?.songs ? measuring.done / measuring.songs : 0;
	byId("measuring").hidden = !measuring;
	setText(byId("measured-count"), measuring ? describe(measuring) : "");
	meter.ariaValueNow = String(Math.round(100 * part));
	meter.style.setProperty("--part", String(part));

	// The fragment is not sent, but it makes the browser ask again when a measurement has come.
	const wanted =
		isMeasuring && id !== null ? `${address("loudness", { entry: id })}#${changes.measurements}` : "";
	if (wanted === shownPicture) return;
	shownPicture = wanted;
	if (wanted) picture.src = wanted;
	else byId("song-loudness").hidden = true;
}

/** @param {Listings["settings"]} settings */
export function showLoudness(settings) {
	isMeasuring = settings.transitions === "auto" || settings.replay_gain !== "off";
	draw();
}

picture.onload = () => {
	byId("song-loudness").hidden = !shownPicture;
};
picture.onerror = () => {
	byId("song-loudness").hidden = true;
};
on(["status"], draw);
