// The lines below the playing song's title: its artist and album, which lead into the library, and its other credits.

import { get, Latest } from "../core/api.js";
import { byId, make, present, setText } from "../core/dom.js";
import { live, on } from "../core/live.js";
import { creditsOf, isUrl, joined, nowPlaying } from "../core/words.js";
import { albumOf, href } from "../widgets/rows.js";

const loader = new Latest();
/** @type {{id: ?number, song?: Song}} This is what the library has for that entry. */
let known = { id: null };
let asked = "";
let shown = "";

/**
 * A compilation is not listed under its songs' artists, so for those the library is searched.
 * @param {Song} song
 * @returns {Fields}
 */
function artistOf({ tags }) {
	const artist = (tags.artists ?? tags.album_artists)?.[0] ?? "";
	return (tags.album_artists ?? [artist]).includes(artist) ? { artist } : { words: artist };
}

function draw() {
	const { status } = live;
	if (!status) return;
	const song = known.id === status.id && !status.song && !status.input ? known.song : undefined;
	const [, text] = nowPlaying(status);
	const content = JSON.stringify([text, song]);
	if (content === shown) return;
	shown = content;
	const { artist, album } = status;
	const links = song && [
		artist && make("a", { href: href(artistOf(song)) }, artist),
		artist && album && " · ",
		album && make("a", { href: href(albumOf(song)) }, album),
	];
	byId("byline").replaceChildren(...present(links ?? [text]));
	setText(byId("credits"), song ? joined(...creditsOf(song).map(([, names]) => names)) : "");
}

function load() {
	const { status } = live;
	const wanted = `${status?.id} ${status?.path} ${status?.changes.library}`;
	if (!status || wanted === asked) return;
	asked = wanted;
	const { id, path } = status;
	if (id === null || isUrl(path ?? "")) return;
	loader.run(async () => {
		// Without an answer there are no links, until the song or the library changes.
		const found = await get("songs", { entry: id }).catch(() => undefined);
		known = { id, song: found?.items[0] };
		draw();
	});
}

on(["link"], () => {
	asked = "";
});
on(["status"], () => {
	load();
	draw();
});
