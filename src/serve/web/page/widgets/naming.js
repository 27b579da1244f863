// The forms that save a station, a podcast or a playlist under a name.

import { get, post } from "../core/api.js";
import { toast } from "../core/toast.js";
import { hostOf } from "../core/words.js";
import { ask, Objection } from "./sheet.js";

const ADDRESS = { required: true, inputMode: "url", autocapitalize: "off", placeholder: "https://" };

const isSameName = (/** @type {string} */ one, /** @type {string} */ other) =>
	one.toLowerCase() === other.toLowerCase();

/**
 * Returns the name, with a number if one of the others has it.
 * @param {string} name
 * @param {{name: string}[]} others
 */
export function freeName(name, others) {
	let free = name;
	for (let number = 2; others.some((other) => isSameName(other.name, free)); number += 1)
		free = `${name} ${number}`;
	return free;
}

/**
 * The box would replace the one of that name without asking, so the page asks.
 * @param {"a station" | "a podcast" | "a playlist" | "an equalizer" | "an alarm"} kind
 * @param {{name: string}[]} others
 * @param {string} name
 * @param {() => Promise<unknown>} save
 */
export async function saveUnlessTaken(kind, others, name, save) {
	const saveAndSay = () => save().then(() => toast(`Saved ${name}`.trim()));
	if (!others.some((other) => isSameName(other.name, name))) return saveAndSay();
	const question = `There is ${kind} named “${name}” already. Choose another name, or replace that one.`;
	throw new Objection(question, ["Replace it", saveAndSay]);
}

export function savePlaylist() {
	ask("Save the queue as a playlist", { Name: { required: true } }, async ([name = ""]) => {
		const { playlists } = await get("playlists", {}, true);
		await saveUnlessTaken("a playlist", playlists, name, () => post("save_play_order", { name }));
	});
}

/**
 * An address may be typed without its `http://`, but not with a part of that, or with two.
 * @param {string} typed
 */
function fullAddress(typed) {
	const url = /^[a-z]+(:\/|:\\|\/\/)|^https?\b[^.-]|^[:/]/i.test(typed) ? typed : `http://${typed}`;
	if (/^https?:\/\/(?!https?[:/])[^\s/?#:]/i.test(url)) return url;
	throw new Objection(
		"An address begins with http:// or https://, and then its host. Copy it anew from the site.",
	);
}

/**
 * The box keeps a name's first spelling, so for other capitals the old one must go before the new one is saved.
 * Saving it once before that shows that the box takes it.
 * @param {Station} station
 * @param {Station} [old]
 */
async function storeStation(station, old) {
	await post("save_station", station);
	if (!old || old.name === station.name) return;
	await post("delete_station", { name: old.name });
	if (isSameName(old.name, station.name)) await post("save_station", station);
}

/** @param {Station} [old] Without one, a station is added. */
export function editStation(old) {
	const fields = {
		"Address of its stream": { ...ADDRESS, value: old?.url ?? "" },
		"Name (optional)": { value: old?.name ?? "" },
	};
	ask(old ? "Edit the station" : "Add a station", fields, async ([typed = "", typedName]) => {
		const url = fullAddress(typed);
		const name = typedName || hostOf(url);
		const { stations } = await get("stations", {}, true);
		const others = stations.filter((other) => other.name !== old?.name);
		await saveUnlessTaken("a station", others, name, () => storeStation({ name, url }, old));
	});
}

export function addPodcast() {
	ask(
		"Add a podcast",
		{ "Address of its feed": ADDRESS, "Name (optional)": {} },
		async ([typed = "", name = ""]) => {
			const feed = { url: fullAddress(typed), name: name || null };
			const { podcasts } = await get("podcasts", {}, true);
			await saveUnlessTaken("a podcast", podcasts, name, () => post("save_podcast", feed));
		},
	);
}
