// The library. What it shows is in the address, so the browser's Back works.

import { add, placeButtons, places } from "./adding.js";
import { get, Latest } from "./api.js";
import { cover, square } from "./covers.js";
import { button, byId, find, icon, lines, make, present, setText } from "./dom.js";
import { VirtualList } from "./list.js";
import { live, on } from "./live.js";
import { choose } from "./sheet.js";
import { clock, counted, joined, lastStep, nameOf, roughly, sentence } from "./words.js";

const TYPING_PAUSE = 120;
const [FIRST_ARTISTS, FIRST_ALBUMS] = [3, 4];

const scroller = byId("library-scroller");
const search = find("search", HTMLInputElement);
const loader = new Latest();
/** @type {Map<string, number>} */
const scrollPositions = new Map();
/** @type {{query: string, list?: List, changes?: number} | undefined} */
let shown;
let typingTimer = 0;

/** @param {Record<string, string>} query */
function href(query) {
	return `#library?${new URLSearchParams(query)}`;
}

/**
 * @param {Record<string, string>} query
 * @param {Child[]} children
 */
function linkRow(query, ...children) {
	return make("li", { className: "row" }, make("a", { className: "main", href: href(query) }, ...children));
}

/**
 * @template Item
 * @param {Source<Item>} source
 */
async function loaded(source) {
	const list = new VirtualList(scroller, source);
	await list.preload();
	return list;
}

const artistName = (/** @type {string} */ artist) => artist || "Unknown artist";
const albumName = (/** @type {string} */ album) => album || "Other songs";

/** @param {Album} album */
function albumParts({ artist, album }) {
	return [cover(album, { artist, album }), lines(albumName(album), artistName(artist))];
}

/** @param {Album} album */
function albumTile(album) {
	return make(
		"li",
		{},
		make("a", { href: href({ artist: album.artist, album: album.album }) }, ...albumParts(album)),
	);
}

/** @param {Artist} artist */
function artistRow({ artist, songs }) {
	return linkRow({ artist }, square(artist, "artist"), lines(artistName(artist), counted(songs, "song")));
}

/**
 * @param {Song} song
 * @param {Fields | false} rest This song and those after it, if any are.
 */
function songRow({ uri, tags, duration }, rest, isInAlbum = false) {
	const name = tags.title ?? nameOf(uri);
	const offer = () =>
		choose(name, [
			...places(name, { uri }),
			rest && ["queue", "Play from here on", () => add(name, rest, "now")],
		]);
	const track = `${(tags.disc ?? 1) > 1 ? `${tags.disc}·` : ""}${tags.track ?? ""}`;
	const number = isInAlbum && make("small", { className: "number" }, track);
	const text = lines(
		name,
		joined((tags.artists ?? tags.album_artists)?.join(", "), !isInAlbum && tags.album),
	);
	return make(
		"li",
		{ className: "row" },
		button("main", offer, number, " ", text, " ", make("small", {}, clock(duration))),
	);
}

/** @param {Folder} folder */
function folderRow({ uri, list }) {
	const name = lastStep(uri);
	if (!list) return linkRow({ folder: uri }, square("", "folder"), lines(name, ""));
	const offer = () => choose(name, places(name, { list: uri }));
	return make(
		"li",
		{ className: "row" },
		button("main", offer, square("", "queue"), lines(name, "Playlist")),
	);
}

/** @param {string} current */
function segments(current) {
	/** @type {[string, Record<string, string>][]} */
	const all = [
		["Albums", {}],
		["Artists", { by: "artist" }],
		["Folders", { folder: "" }],
	];
	const links = all.map(([name, query]) =>
		make("a", { href: href(query), ariaCurrent: name === current ? "page" : null }, name),
	);
	return make("nav", { className: "segments", ariaLabel: "Library by" }, ...links);
}

/**
 * @param {Record<string, string>} above Where its link leads.
 * @param {string} aboveName
 * @param {string} title
 * @param {Child[]} details
 */
function heading(above, aboveName, title, ...details) {
	const up = make(
		"a",
		{ className: "up", href: href(above) },
		icon("back"),
		make("span", { dir: "auto" }, aboveName),
	);
	const [detail, picture] = details;
	const text = make("div", {}, make("h3", { dir: "auto", tabIndex: -1 }, title), make("p", {}, detail));
	return [up, make("div", { className: "heading" }, picture, text)];
}

/**
 * @param {string} [artist]
 * @returns {Promise<View>}
 */
async function albumsView(artist) {
	/** @type {Fields} */
	const what = artist === undefined ? {} : { artist };
	const list = await loaded({
		load: (range) => get("albums", { ...what, ...range }),
		render: albumTile,
		isGrid: true,
	});
	if (artist === undefined) return { above: () => [segments("Albums")], list };
	const [name, count] = [artistName(artist), counted(list.total, "album")];
	return {
		above: () => [...heading({ by: "artist" }, "Artists", name, count), placeButtons(name, what)],
		list,
	};
}

/**
 * @param {{artist: string, album: string}} what
 * @returns {Promise<View>}
 */
async function albumView(what) {
	const { artist, album } = what;
	/** @type {VirtualList<Song>} */
	const list = await loaded({
		load: (range) => get("songs", { ...what, ...range }),
		render: (song, start) => songRow(song, start + 1 < list.total && { ...what, start }, true),
	});
	const duration = (await get("albums", what)).items[0]?.duration ?? 0;
	const [name, size] = [albumName(album), joined(counted(list.total, "song"), roughly(duration))];
	const above = () => [
		...heading({ artist }, artistName(artist), name, size, cover(album, what)),
		placeButtons(name, what),
	];
	return { above, list };
}

/**
 * @param {string} uri
 * @returns {Promise<View>}
 */
async function folderView(uri) {
	let firstSong = 0;
	/** @type {VirtualList<Folder | Song>} */
	const list = await loaded({
		async load(range) {
			const page = await get("folder", { uri, ...range });
			firstSong = page.total - page.songs;
			return page;
		},
		render: (item, index) =>
			"tags" in item
				? songRow(item, index + 1 < list.total && { folder: uri, start: index - firstSong })
				: folderRow(item),
	});
	const [name, folder] = [lastStep(uri) || "everything", uri.split("/").slice(0, -1).join("/")];
	const top = () => (uri ? heading({ folder }, lastStep(folder) || "Folders", name) : [segments("Folders")]);
	return { above: () => [...top(), placeButtons(name, { uri })], list };
}

/**
 * @param {string} words
 * @returns {Promise<View>}
 */
async function searchView(words) {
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
	const albumRow = (/** @type {Album} */ item) =>
		linkRow({ artist: item.artist, album: item.album }, ...albumParts(item));
	const above = () => [
		...group("artist", artists.total, artists.items.map(artistRow)),
		...group("album", albums.total, albums.items.map(albumRow)),
		make("h3", {}, counted(list.total, "song")),
		list.total > 1 && placeButtons(`“${words}”`, { words }),
	];
	setText(byId("found"), `${counted(list.total, "song")} found`);
	return { above, list };
}

/**
 * @param {URLSearchParams} query
 * @returns {Promise<View>}
 */
async function viewOf(query) {
	const { words = "", by, artist, album, folder } = Object.fromEntries(query);
	if (artist !== undefined) return album === undefined ? albumsView(artist) : albumView({ artist, album });
	if (folder !== undefined) return folderView(folder);
	const back = () => heading({ words }, "All results", `“${words}”`);
	if (by === "artist") {
		const list = await loaded({ load: (range) => get("artists", { words, ...range }), render: artistRow });
		return { above: words ? back : () => [segments("Artists")], list };
	}
	if (by === "album") {
		const list = await loaded({
			load: (range) => get("albums", { words, ...range }),
			render: albumTile,
			isGrid: true,
		});
		return { above: back, list };
	}
	return words.trim() ? searchView(words) : albumsView();
}

/**
 * Says why there is nothing to show.
 * @param {unknown} [problem]
 * @returns {Promise<View>}
 */
async function emptyView(problem) {
	const library = await get("library").catch(() => undefined);
	const home = make("a", { href: "#library" }, "Show all albums");
	/** @type {Child[]} */
	let [title, ...text] = [
		"Nothing found",
		search.value ? "Try fewer words, or only their beginnings." : home,
	];
	if (!library) {
		[title, ...text] = ["Waiting for the box"];
	} else if (library.root === null) {
		[title, ...text] = [
			"No library yet",
			"On the box, name the music's folder:",
			make("code", {}, "segue set root_folder /srv/music"),
		];
	} else if (problem) {
		[title, ...text] = ["This cannot be shown", `${sentence(problem)}. `, home];
	} else if (library.updating) {
		[title, ...text] = ["Reading the library", "It shows here when that is done."];
	} else if (library.songs === 0) {
		[title, ...text] = [
			"No music yet",
			sentence(library.problems[0] ?? `Copy some to ${library.root} on the box.`),
		];
	}
	return {
		above: () => [
			make("div", { className: "empty" }, icon("library"), make("h3", {}, title), make("p", {}, ...text)),
		],
	};
}

function currentQuery() {
	return location.hash.split("?")[1] ?? "";
}

/** The old view stays until the new one has come. */
async function load() {
	const query = currentQuery();
	const changes = live.status?.changes.library;
	const found = await viewOf(new URLSearchParams(query)).then(
		(view) => (view.list?.total ? view : emptyView()),
		emptyView,
	);
	if (byId("library").hidden) return;
	const hadFocus = scroller.contains(document.activeElement);
	shown = { query, list: found.list, changes };
	scroller.replaceChildren(...present([...found.above(), found.list?.element]));
	found.list?.draw();
	scroller.scrollTop = scrollPositions.get(query) ?? 0;
	const landing = scroller.querySelector(".heading h3, [aria-current]");
	if (hadFocus && landing instanceof HTMLElement) landing.focus({ preventScroll: true });
}

export function showLibrary() {
	search.value = new URLSearchParams(currentQuery()).get("words") ?? "";
	loader.run(load);
}

search.oninput = () => {
	const address = search.value ? href({ words: search.value }) : "#library";
	clearTimeout(typingTimer);
	typingTimer = setTimeout(() => {
		if (byId("library").hidden) return;
		// Back undoes a whole search, and not a letter.
		const isSearching = new URLSearchParams(currentQuery()).has("words");
		history[isSearching ? "replaceState" : "pushState"](null, "", address);
		loader.run(load);
	}, TYPING_PAUSE);
};
// On a phone, that puts the keyboard away.
search.onkeydown = (event) => event.key !== "Enter" || matchMedia("(hover: hover)").matches || search.blur();
scroller.addEventListener("scroll", () => {
	if (shown && scroller.offsetParent) scrollPositions.set(shown.query, scroller.scrollTop);
	shown?.list?.draw();
});
addEventListener("resize", () => shown?.list?.draw());
on(["library", "update"], () => {
	if (byId("library").hidden) return;
	const isSame = shown?.query === currentQuery() && shown.changes === live.status?.changes.library;
	if (isSame && shown?.list) shown.list.refresh();
	else loader.run(load);
});
