// Lets the listener choose what a card or an alarm plays, and writes that as an action.

import { get, Latest } from "../core/api.js";
import { button, input, lines, make } from "../core/dom.js";
import { toastFailure } from "../core/toast.js";
import { joined } from "../core/words.js";
import { square } from "./covers.js";
import { albumName, albumOf, artistsOf } from "./rows.js";
import { openSheet } from "./sheet.js";

const MAX_ALBUMS = 30;
/** It matches the actions that are written here, and finds the name in them. */
const OWN_ACTION =
	/^(?:add --replace --\w+=|podcast play --replace -- )'((?:[^']|'\\'')+)'(?: --artist=[^;]*)?$/;

/** Whatever a name holds, it stays one word of one command. */
const quoted = (/** @type {string} */ name) => `'${name.replaceAll("'", "'\\''")}'`;

/** @param {Record<string, string>} options */
function addAction(options) {
	const words = Object.entries(options).map(([option, name]) => `--${option}=${quoted(name)}`);
	return `add --replace ${words.join(" ")}`;
}

/**
 * Returns the name of what an action plays if it was chosen here, and else its commands.
 * @param {string} action
 */
export function describe(action) {
	return OWN_ACTION.exec(action)?.[1]?.replaceAll("'\\''", "'") ?? (action || "The built-in sound");
}

/**
 * The folder is named only where it must be, so that the action outlasts its renaming.
 * @param {{artist: string, album: string, album_folder: string}} what
 */
async function albumAction({ artist, album, album_folder: folder }) {
	const { total } = await get("albums", { artist, album, count: 1 });
	return addAction({ album, artist, ...(total > 1 && { folder }) });
}

/**
 * A book is named by its album or folder, since its bookmark is gone once it has been heard to its end.
 * @param {Bookmark} book
 * @param {?string} root
 */
async function bookAction({ id, path }, root) {
	const prefix = `${root?.replace(/\/$/, "")}/`;
	const uri = path.startsWith(prefix) && path.slice(prefix.length);
	const [song] = uri ? (await get("songs", { uri, count: 1 })).items : [];
	if (!uri || !song) return `bookmarks play ${id}`;
	const what = albumOf(song);
	if (what.album) return albumAction(what);
	return addAction({ folder: song.start === undefined && what.album_folder ? what.album_folder : uri });
}

/**
 * @param {string} kind
 * @param {string} symbol
 * @param {string} name
 * @param {Offer["action"]} action
 * @returns {Offer}
 */
const offer = (kind, symbol, name, action) => ({ kind, symbol, name, action });

async function savedOffers() {
	const [{ bookmarks }, { playlists }, { podcasts }, { stations }, { root }] = await Promise.all([
		get("bookmarks"),
		get("playlists"),
		get("podcasts"),
		get("stations"),
		get("library"),
	]);
	const books = bookmarks.filter((bookmark) => bookmark.podcast === null);
	return [
		...books.map((book) => offer("Book", "book", book.name, () => bookAction(book, root))),
		...playlists.map(({ name }) => offer("Playlist", "queue", name, () => addAction({ playlist: name }))),
		...podcasts.map(({ name }) =>
			offer("Podcast", "podcast", name, () => `podcast play --replace -- ${quoted(name)}`),
		),
		...stations.map(({ name }) => offer("Station", "radio", name, () => addAction({ station: name }))),
	];
}

/** @param {string} words */
async function albumOffers(words) {
	/** @type {Fields} */
	const query = words ? { words } : { order: "newest" };
	// A box without a library still has its presets.
	const found = await get("albums", { ...query, count: MAX_ALBUMS }).catch(() => undefined);
	return (found?.items ?? []).map((item) =>
		offer(joined("Album", artistsOf(item)), "disc", albumName(item.album), () => albumAction(item)),
	);
}

/**
 * @param {string} title
 * @param {(action: string) => unknown} chosen It must close the sheet, or open another.
 * @param {Offer[]} first These are offered before all else.
 */
export async function pickAction(title, chosen, ...first) {
	const saved = [...first, ...(await savedOffers())];
	const search = input({
		type: "search",
		placeholder: "Albums, books, presets",
		ariaLabel: "Search",
	});
	const list = make("ul", { className: "offered" });
	const row = (/** @type {Offer} */ { kind, symbol, name, action }) => {
		const take = () => Promise.resolve(action()).then(chosen).catch(toastFailure);
		return make("li", { className: "row" }, button("main", take, square(name, symbol), lines(name, kind)));
	};
	const fill = async () => {
		const words = search.value.trim().toLowerCase();
		const offers = [
			...saved.filter(({ name }) => name.toLowerCase().includes(words)),
			...(await albumOffers(words)),
		];
		list.replaceChildren(...(offers.length ? offers.map(row) : [make("li", {}, "Nothing was found.")]));
	};
	const loader = new Latest();
	search.oninput = () => loader.run(fill);
	await fill();
	// The field takes no focus, since a phone's keyboard would cover the offers.
	const form = make("form", { tabIndex: -1, autofocus: true, onsubmit: () => false }, search);
	openSheet(title, form, list);
}
