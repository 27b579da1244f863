// The rows and tiles of the library's lists, and the addresses that they lead to.

import { button, lines, make } from "../core/dom.js";
import { clock, counted, creditsOf, folderOf, joined, lastStep, nameOf } from "../core/words.js";
import { add, places } from "./adding.js";
import { cover, square } from "./covers.js";
import { choose } from "./sheet.js";

/** These say how each kind of name is shown, and what stands for the songs that have none. */
export const KINDS = {
	artist: { title: "Artists", symbol: "artist", unnamed: "Unknown artist" },
	genre: { title: "Genres", symbol: "library", unnamed: "No genre" },
	composer: { title: "Composers", symbol: "artist", unnamed: "No composer" },
};

export const albumName = (/** @type {string} */ album) => album || "Other songs";
export const artistsOf = (/** @type {Album} */ { artists }) => artists.join(", ") || KINDS.artist.unnamed;

/** @param {Fields} query */
export function href(query) {
	const pairs = Object.entries(query).map(([key, value]) => [key, String(value)]);
	return `#library?${new URLSearchParams(pairs)}`;
}

/**
 * Returns what names a song's album to the box.
 * @param {Song} song
 */
export function albumOf({ uri, start, tags }) {
	// A track of a cue sheet is named as if its file were a folder.
	const file = start === undefined ? uri : folderOf(uri);
	const artist = (tags.album_artists ?? tags.artists)?.[0] ?? "";
	return { artist, album: tags.album ?? "", album_folder: folderOf(file) };
}

/**
 * @param {Fields} query
 * @param {Child[]} children
 */
function linkRow(query, ...children) {
	return make("li", { className: "row" }, make("a", { className: "main", href: href(query) }, ...children));
}

/**
 * Returns what names the album to the box, its cover and its caption. The year tells records of one name apart.
 * @param {Album} item
 * @returns {[Fields, ...Child[]]}
 */
function albumParts(item) {
	const { artist, album, album_folder, date } = item;
	const what = { artist, album, album_folder };
	return [what, cover(album, what), lines(albumName(album), joined(artistsOf(item), date?.slice(0, 4)))];
}

/** @param {Album} album */
export function albumRow(album) {
	return linkRow(...albumParts(album));
}

/** @param {Album} album */
export function albumTile(album) {
	const [what, ...children] = albumParts(album);
	return make("li", {}, make("a", { href: href(what) }, ...children));
}

/**
 * @param {NameKind} kind
 * @param {Name} item
 */
export function nameRow(kind, item) {
	const [name = "", { symbol, unnamed }] = [item[kind], KINDS[kind]];
	return linkRow({ [kind]: name }, square(name, symbol), lines(name || unnamed, counted(item.songs, "song")));
}

/**
 * @param {Song} song
 * @param {Fields | false} rest This song and those after it, if any are.
 */
export function songRow(song, rest, isInAlbum = false) {
	const { uri, tags, duration } = song;
	const name = tags.title ?? tags.movement ?? nameOf(uri);
	const offer = () => {
		const credits = creditsOf(song).flatMap(([role, names]) => [
			make("dt", {}, role),
			make("dd", { dir: "auto" }, names),
		]);
		choose(
			name,
			[...places(name, { uri }), rest && ["queue", "Play from here on", () => add(name, rest, "now")]],
			credits.length > 0 && make("dl", {}, ...credits),
		);
	};
	const track = `${(tags.disc ?? 1) > 1 ? `${tags.disc}·` : ""}${tags.track ?? ""}`;
	const number = isInAlbum && make("small", { className: "number" }, track);
	const isClassical = tags.work || tags.movement || tags.conductors;
	const detail = joined(
		isClassical && tags.composers?.join(", "),
		tags.work && !name.includes(tags.work) && tags.work,
		(tags.artists ?? tags.album_artists)?.join(", "),
		!isInAlbum && tags.album,
	);
	const time = make("small", {}, clock(duration));
	return make("li", { className: "row" }, button("main", offer, number, " ", lines(name, detail), " ", time));
}

/** @param {Folder} folder */
export function folderRow({ uri, list }) {
	const name = lastStep(uri);
	if (!list) return linkRow({ folder: uri }, square("", "folder"), lines(name, ""));
	const offer = () => choose(name, places(name, { list: uri }));
	return make(
		"li",
		{ className: "row" },
		button("main", offer, square("", "queue"), lines(name, "Playlist")),
	);
}
