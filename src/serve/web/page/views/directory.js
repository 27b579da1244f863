// Searches a directory on the internet for stations or podcasts. It is asked only when the form is sent.

import { get, post } from "../core/api.js";
import { button, byId, find, iconButton, lines, make, present, setIcon, setText } from "../core/dom.js";
import { command } from "../core/live.js";
import { explanation, toast, toastFailure } from "../core/toast.js";
import { counted, joined } from "../core/words.js";
import { add } from "../widgets/adding.js";
import { square } from "../widgets/covers.js";
import { freeName } from "../widgets/naming.js";

const outcome = byId("find-outcome");
const results = byId("find-results");
/** @type {"stations" | "podcasts" | undefined} */
let kind;
let searches = 0;

/**
 * Saves a station without a question. Many have the same name, so one that is taken gets a number.
 * @param {Station} station
 */
async function saveStation({ name, url }) {
	const { stations } = await get("stations", {}, true);
	if (stations.some((other) => other.url === url)) return true;
	return command("save_station", { name: freeName(name, stations), url });
}

/** @param {DirectoryEntry} entry */
function resultRow({ name, url, author, country, tags, codec, bitrate }) {
	const isStation = kind === "stations";
	const save = async () => {
		if (!(await (isStation ? saveStation({ name, url }) : command("save_podcast", { url })))) return;
		toast(`${isStation ? "Saved" : "Subscribed to"} ${name}`);
		setIcon(keep, "star");
	};
	const keep = iconButton("plus", `${isStation ? "Save" : "Subscribe to"} ${name}`, () =>
		save().catch(toastFailure),
	);
	const detail = joined(
		author,
		country,
		bitrate ? `${codec ?? ""} ${bitrate} kbit/s` : codec,
		tags.join(", "),
	);
	// A feed's address plays its newest episode.
	const listen = () => add(name, { url }, "now");
	const main = button("main", listen, square(name, isStation ? "radio" : "podcast"), lines(name, detail));
	return make("li", { className: "row" }, main, keep);
}

/** @param {string} name */
const typed = (name) => find(`find-${name}`, HTMLInputElement).value.trim();

async function search() {
	searches += 1;
	const own = searches;
	results.replaceChildren();
	outcome.replaceChildren("Searching…");
	try {
		const wanted = { words: typed("words"), country: typed("country"), tag: typed("tag") };
		const { directory = [] } = await post(`search_${kind}`, wanted);
		if (own !== searches) return;
		const hint = `${counted(directory.length, "result")}. Tap one to listen, or + to keep it.`;
		outcome.replaceChildren(directory.length ? hint : "Nothing was found. Try fewer words.");
		results.replaceChildren(...directory.map(resultRow));
	} catch (problem) {
		if (own === searches) outcome.replaceChildren(...present(explanation(problem)));
	}
}

export function showDirectory() {
	const wanted = location.hash.endsWith("podcasts") ? "podcasts" : "stations";
	if (wanted === kind) return;
	kind = wanted;
	searches += 1;
	setText(byId("find-title"), `Find ${kind}`);
	byId("find-tag-field").hidden = kind === "podcasts";
	find("find-tag", HTMLInputElement).value = "";
	outcome.replaceChildren();
	results.replaceChildren();
}

byId("find-form").onsubmit = (event) => {
	event.preventDefault();
	search();
};
