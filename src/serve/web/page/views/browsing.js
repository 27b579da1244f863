// The library's views. Each fetches its first rows before it is shown.

import { get } from "../core/api.js";
import { byId, explained, icon, make, setText } from "../core/dom.js";
import { counted, folderOf, joined, lastStep, roughly, sentence } from "../core/words.js";
import { placeButtons } from "../widgets/adding.js";
import { cover } from "../widgets/covers.js";
import {
	albumName,
	albumRow,
	albumTile,
	artistsOf,
	folderRow,
	href,
	KINDS,
	nameRow,
	songRow,
} from "../widgets/rows.js";

const [FIRST_ARTISTS, FIRST_ALBUMS] = [3, 4];
/** @type {Record<string, Fields>} These are the views at the top, by their titles. */
const TOP_VIEWS = {
	Albums: {},
	Newest: { by: "newest" },
	Artists: { by: "artist" },
	Genres: { by: "genre" },
	Composers: { by: "composer" },
	Folders: { folder: "" },
};

/**
 * @param {string} title
 * @param {List} list
 * @param {Child[]} more
 * @returns {View}
 */
function topView(title, list, ...more) {
	const links = Object.entries(TOP_VIEWS).map(([name, query]) =>
		make("a", { href: href(query), ariaCurrent: name === title ? "page" : null }, name),
	);
	const segments = make("nav", { className: "segments", ariaLabel: "Library by" }, ...links);
	return { title, above: [segments, ...more], list };
}

/**
 * @param {string} title
 * @param {Child[]} details
 * @param {Child} [picture]
 */
function heading(title, details = [], picture = undefined) {
	const text = make("div", {}, make("h3", { dir: "auto", tabIndex: -1 }, title), make("p", {}, ...details));
	return make("div", { className: "heading" }, picture, text);
}

/**
 * @param {ListLoader} loaded
 * @param {Fields} what
 */
function albumGrid(loaded, what) {
	return loaded({ load: (range) => get("albums", { ...what, ...range }), render: albumTile, isGrid: true });
}

/**
 * @param {ListLoader} loaded
 * @param {NameKind} kind
 * @param {Fields} what
 */
function nameList(loaded, kind, what) {
	return loaded({
		load: (range) => get(`${kind}s`, { ...what, ...range }),
		render: (item) => nameRow(kind, item),
	});
}

/**
 * Shows the albums of an artist, a genre or a composer.
 * @param {ListLoader} loaded
 * @param {NameKind} kind
 * @param {string} name
 * @returns {Promise<View>}
 */
async function nameView(loaded, kind, name) {
	const [what, title] = [{ [kind]: name }, name || KINDS[kind].unnamed];
	const list = await albumGrid(loaded, what);
	const above = [heading(title, [counted(list.total, "album")]), placeButtons(title, what)];
	return { title, parent: { address: href({ by: kind }), title: KINDS[kind].title }, above, list };
}

/**
 * @param {ListLoader} loaded
 * @param {{artist: string, album: string}} what
 * @returns {Promise<View>}
 */
async function albumView(loaded, what) {
	const [list, { items }] = await Promise.all([
		loaded({
			load: (range) => get("songs", { ...what, ...range }),
			render: (song, start, total) => songRow(song, start + 1 < total && { ...what, start }, true),
		}),
		get("albums", what),
	]);
	const [album] = items;
	const title = albumName(album?.album ?? what.album);
	const parent = { address: href({ artist: what.artist }), title: album ? artistsOf(album) : what.artist };
	const duration = items.reduce((sum, item) => sum + item.duration, 0);
	const details = [
		make("a", { href: parent.address, dir: "auto" }, parent.title),
		make("br"),
		joined(album?.date?.slice(0, 4), counted(list.total, "song"), roughly(duration)),
	];
	return {
		title,
		parent,
		above: [heading(title, details, cover(what.album, what)), placeButtons(title, what)],
		list,
	};
}

/**
 * @param {ListLoader} loaded
 * @param {string} uri
 * @returns {Promise<View>}
 */
async function folderView(loaded, uri) {
	let firstSong = 0;
	const list = await loaded({
		async load(range) {
			const page = await get("folder", { uri, ...range });
			firstSong = page.total - page.songs;
			return page;
		},
		render: (item, index, total) =>
			"tags" in item
				? songRow(item, index + 1 < total && { folder: uri, start: index - firstSong })
				: folderRow(item),
	});
	if (!uri) return topView("Folders", list, placeButtons("everything", { uri }));
	const [title, folder] = [lastStep(uri), folderOf(uri)];
	const parent = { address: href({ folder }), title: lastStep(folder) || "Folders" };
	return { title, parent, above: [heading(title), placeButtons(title, { uri })], list };
}

/**
 * @param {ListLoader} loaded
 * @param {string} words
 * @returns {Promise<View>}
 */
async function searchView(loaded, words) {
	const [artists, albums, list] = await Promise.all([
		get("artists", { words, count: FIRST_ARTISTS }),
		get("albums", { words, count: FIRST_ALBUMS }),
		loaded({ load: (range) => get("songs", { words, ...range }), render: (song) => songRow(song, false) }),
	]);
	/** @type {(noun: string, total: number, rows: HTMLElement[]) => Child[]} */
	const group = (noun, total, rows) => {
		const all = total > rows.length && make("a", { href: href({ words, by: noun }) }, "Show all");
		return total ? [make("h3", {}, counted(total, noun), " ", all), make("ul", {}, ...rows)] : [];
	};
	const above = [
		...group(
			"artist",
			artists.total,
			artists.items.map((item) => nameRow("artist", item)),
		),
		...group("album", albums.total, albums.items.map(albumRow)),
		make("h3", {}, counted(list.total, "song")),
		list.total > 1 && placeButtons(`“${words}”`, { words }),
	];
	setText(byId("found"), `${counted(list.total, "song")} found`);
	return { title: "All results", above, list };
}

/**
 * Shows all the artists or albums that a search has found.
 * @param {string} words
 * @param {List} list
 * @returns {View}
 */
function resultsView(words, list) {
	const title = `“${words}”`;
	return { title, parent: { address: href({ words }), title: "All results" }, above: [heading(title)], list };
}

/**
 * @param {URLSearchParams} query
 * @param {ListLoader} loaded
 * @returns {Promise<View>}
 */
export async function viewOf(query, loaded) {
	const { words = "", by, artist, album, album_folder, folder } = Object.fromEntries(query);
	if (artist !== undefined && album !== undefined) {
		return albumView(loaded, { artist, album, ...(album_folder !== undefined && { album_folder }) });
	}
	if (folder !== undefined) return folderView(loaded, folder);
	for (const kind of /** @type {NameKind[]} */ (Object.keys(KINDS))) {
		const name = query.get(kind);
		if (name !== null) return nameView(loaded, kind, name);
		if (by !== kind) continue;
		const list = await nameList(loaded, kind, { words });
		return words ? resultsView(words, list) : topView(KINDS[kind].title, list);
	}
	if (by === "album") return resultsView(words, await albumGrid(loaded, { words }));
	if (by === "newest") return topView("Newest", await albumGrid(loaded, { order: "newest" }));
	return words.trim() ? searchView(loaded, words) : topView("Albums", await albumGrid(loaded, {}));
}

/**
 * @param {string} title
 * @param {Child[]} text
 * @returns {View}
 */
function message(title, ...text) {
	return {
		title,
		above: [make("div", { className: "empty" }, icon("library"), make("h3", {}, title), ...text)],
	};
}

/**
 * Says why there is nothing to show.
 * @param {boolean} isSearch
 * @param {unknown} [problem]
 */
export async function emptyView(isSearch, problem) {
	const library = await get("library").catch(() => undefined);
	const home = make("p", {}, make("a", { href: "#library" }, "Show all albums"));
	if (!library) return message("Waiting for the box");
	if (library.root === null) {
		const how = "On the box, name the music's folder with: segue set root_folder /srv/music";
		return message("No library yet", ...explained("The box's owner has not said where the music is.", how));
	}
	if (problem) {
		return message(
			"This cannot be shown",
			...explained("It may have been moved or deleted.", sentence(problem)),
			home,
		);
	}
	if (library.updating)
		return message("Reading the library", ...explained("It shows here when that is done."));
	if (library.songs === 0) {
		const why = sentence(library.problems[0] ?? `Copy some to ${library.root} on the box.`);
		return message("No music yet", ...explained("The box has found none in its folder.", why));
	}
	return message(
		"Nothing found",
		isSearch ? make("p", {}, "Try fewer words, or only their beginnings.") : home,
	);
}
