// Saved stations and playlists, each at one tap.

import { get, Latest } from "../core/api.js";
import { button, byId, find, iconButton, lines, make } from "../core/dom.js";
import { command, freshError, live, on } from "../core/live.js";
import { toast } from "../core/toast.js";
import { counted, hostOf, joined, roughly } from "../core/words.js";
import { add, places, shuffled } from "../widgets/adding.js";
import { square } from "../widgets/covers.js";
import { editStation, savePlaylist } from "../widgets/naming.js";
import { choose } from "../widgets/sheet.js";

const loader = new Latest();
let shown = "";

/**
 * @param {"station" | "playlist"} kind
 * @param {string} name
 * @param {string} detail
 * @param {() => unknown} play
 * @param {Choice[]} choices
 */
function tile(kind, name, detail, play, choices) {
	const confirm = () =>
		choose(`Delete ${name}?`, [["close", `Delete the ${kind}`, () => command(`delete_${kind}`, { name })]]);
	const more = iconButton("more", `More for ${name}`, () =>
		choose(name, [...choices, ["close", "Delete", confirm]]),
	);
	const picture = square(name, kind === "station" ? "radio" : "queue");
	return make("li", { className: "row" }, button("main", play, picture, lines(name, detail)), more);
}

/** @param {Station} station */
function stationTile({ name, url }) {
	const play = async () => {
		if (!(await command("play_station", { name }))) return;
		const failure = freshError();
		if (failure) toast(`${name} could not be played. Check its address, or choose another station.`, failure);
		else toast(`Tuning in to ${name}`);
	};
	const row = tile("station", name, hostOf(url), play, [
		...places(name, { station: name }).slice(1),
		["edit", "Edit", () => editStation({ name, url })],
	]);
	row.dataset.url = url;
	return row;
}

/** @param {{name: string, entries: number, duration: number}} playlist */
function playlistTile({ name, entries, duration }) {
	const what = { playlist: name };
	const detail = joined(counted(entries, "entry", "entries"), duration > 0 && roughly(duration));
	return tile("playlist", name, detail, () => add(name, what, "now"), [
		...places(name, what).slice(1),
		shuffled(name, what),
		["queue", "Replace the queue", () => add(name, what, "replace")],
	]);
}

function markCurrent() {
	for (const row of byId("stations").querySelectorAll("li")) {
		row.ariaCurrent = row.dataset.url === live.status?.path ? "true" : null;
	}
}

async function load() {
	const [{ stations }, { playlists }] = await Promise.all([get("stations"), get("playlists")]);
	const content = JSON.stringify([stations, playlists]);
	if (content === shown) return;
	shown = content;
	byId("stations").replaceChildren(...stations.map(stationTile));
	byId("playlists").replaceChildren(...playlists.map(playlistTile));
	markCurrent();
}

export function showPresets() {
	// Without the box, the page says so elsewhere, and comes here again when it is back.
	if (!byId("presets").hidden) loader.run(() => load().catch(() => undefined));
}

byId("add-station").onclick = () => editStation();
byId("save-playlist").onclick = savePlaylist;
on(["playlists"], showPresets);
on(["status"], () => {
	markCurrent();
	find("save-playlist", HTMLButtonElement).disabled = !live.status?.list_length;
});
