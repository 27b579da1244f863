// Short messages. Each begins with a plain sentence for anybody, and keeps the details for the owner behind that.

import { Failure } from "./api.js";
import { byId, explained, make, present } from "./dom.js";
import { sentence } from "./words.js";

/** @type {Record<number, string>} These are by HTTP's status, which is 0 where nothing has come back. */
const FAILURES = {
	0: "The box does not answer. Check that it is on, and try again.",
	401: "The box needs its password first.",
	503: "The box's player is not running. Try again in a moment.",
	504: "The player did not answer in time, so that was not done. Try again.",
	507: "That was done, but it will be forgotten when the box is switched off. Tell its owner.",
};
const GONE = "That is no longer in the queue. Choose another entry.";
const SILENT = "Nothing is ringing any more.";
const UNSEARCHED = "The directory could not be searched. Check what you typed, or try again in a minute.";
/** @type {Record<string, string>} These say what a refusal means, by its route. */
const REFUSALS = {
	add: "That could not be added. It may be gone, or the queue may be full. Choose something else.",
	play: "There is nothing to play. Choose something from the library or the presets.",
	play_entry: GONE,
	remove: GONE,
	reorder: GONE,
	seek: "That place cannot be reached in this song. Try an earlier one.",
	play_station: "That station could not be played. Check its address, or choose another.",
	save_station: "The station could not be saved. Check its address and its name.",
	play_bookmark: "That could not be played. Its disk may be away, or its server may be down.",
	play_episode: "That episode could not be played. The podcast's server may be down.",
	save_podcast: "No podcast could be read at that address. Check it, or try again later.",
	import_podcasts: "That file could not be imported. Export an OPML file from your podcast app.",
	set_alarm: "The alarm could not be saved. Check what you typed, or delete another alarm.",
	start_timer: "The timer could not be started. Check its time, or cancel another timer.",
	swipe_card: "That card could not be played. What it names may be gone.",
	snooze: SILENT,
	dismiss: SILENT,
	search_stations: UNSEARCHED,
	search_podcasts: UNSEARCHED,
	save_play_order: "The playlist could not be saved. Try a shorter name, or delete another playlist.",
};

const holder = byId("toast");
let timer = 0;

/**
 * @param {unknown} problem
 * @returns {[text: string, details?: string]}
 */
function wordsFor(problem) {
	const usual = "The box could not do that. Try again, or show its owner the details.";
	if (!(problem instanceof Failure)) return [usual, sentence(problem)];
	const text = FAILURES[problem.status] ?? REFUSALS[problem.route] ?? usual;
	return problem.status === 0 ? [text] : [text, sentence(problem)];
}

/** @param {unknown} problem */
export function explanation(problem) {
	return explained(...wordsFor(problem));
}

/**
 * It stays for as long as its details are open.
 * @param {string} text
 * @param {string} [details]
 */
export function toast(text, details) {
	const message = make("div", {}, ...present(explained(text, details)));
	if (holder.textContent !== message.textContent) holder.replaceChildren(message);
	const fade = () => {
		if (holder.querySelector("[open]")) timer = setTimeout(fade, 1000);
		else holder.replaceChildren();
	};
	clearTimeout(timer);
	timer = setTimeout(fade, 2500 + 40 * text.length + (details ? 3000 : 0));
}

/** @param {unknown} problem */
export function toastFailure(problem) {
	toast(...wordsFor(problem));
}
