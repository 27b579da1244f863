// The types that the scripts' comments name. This file and tsconfig.json are for the type checker, and are not served.

// As much of the box's answers as the page uses.

interface Entry {
	id: number;
	path: string;
	title: string | null;
	artist: string | null;
	album: string | null;
	duration: number | null;
	failed: boolean;
}

type Subject =
	| "library"
	| "update"
	| "playlists"
	| "list"
	| "order"
	| "options"
	| "volume"
	| "measurements"
	| "bookmarks"
	| "podcasts";

type Measuring = { songs: number; done: number; failed: number };

interface Status extends Omit<Entry, "id" | "path" | "failed"> {
	id: number | null;
	path: string | null;
	state: "idle" | "playing" | "paused" | "waiting";
	reason: string | null;
	waiting_for: "device" | "storage" | "network" | null;
	stopped: boolean;
	slept: boolean;
	failed: number;
	clock: number;
	flowing: boolean;
	spoken: boolean;
	song: string | null;
	station: string | null;
	live: boolean;
	position: number;
	volume: number;
	mute: boolean;
	random: boolean;
	repeat: "off" | "all" | "one";
	single: "off" | "on" | "once";
	consume: boolean;
	sleep: number | null;
	queue_length: number;
	list_length: number;
	output: { device: string; rate: number; format: string } | null;
	crossfade: { from: number; to: number; duration: number; elapsed: number } | null;
	measuring: Measuring | null;
	signal_path: string | null;
	announcement: string | null;
	ringing: boolean;
	alarm: { name: string; snooze_left: number | null } | null;
	timers: Timer[];
	unknown_card: string | null;
	input: { name: string; title: string | null; artist: string | null; album: string | null } | null;
	store_error: string | null;
	last_error: string | null;
	last_error_age: number | null;
	changes: Record<Subject, number>;
}

interface Chain {
	id: number | null;
	path: string | null;
	state: string;
	fill: number;
	capacity: number;
	source_rate: number | null;
	resampled: boolean;
}

interface Chains {
	chains: Chain[];
	underruns: number;
	ring_underruns: number;
}

interface Song {
	uri: string;
	duration: number;
	start?: number;
	tags: {
		title?: string;
		artists?: string[];
		album_artists?: string[];
		disc?: number;
		album?: string;
		track?: number;
		composers?: string[];
		conductors?: string[];
		performers?: string[];
		work?: string;
		movement?: string;
		movement_number?: number;
	};
}

type NameKind = "artist" | "genre" | "composer";

type Name = Partial<Record<NameKind, string>> & { songs: number };

interface Album {
	artist: string;
	artists: string[];
	album: string;
	album_folder: string;
	date: string | null;
	songs: number;
	duration: number;
}

type Station = { name: string; url: string };

interface Bookmark {
	id: string;
	name: string;
	path: string;
	chapter: string | null;
	left: number | null;
	current: boolean;
	podcast: string | null;
}

interface Chapter {
	id: number;
	title: string | null;
	path: string;
	start: number;
	duration: number | null;
	current: boolean;
}

type Podcast = { name: string; episodes: number; unheard: number; problem: string | null };

interface Episode {
	id: string;
	title: string;
	published: string | null;
	duration: number | null;
	description: string;
	heard: boolean;
	position: number;
}

interface DirectoryEntry extends Station {
	author: string | null;
	country: string | null;
	tags: string[];
	codec: string | null;
	bitrate: number | null;
}

/** The form edits this much of an alarm. */
interface AlarmDraft {
	name: string;
	time: string;
	days: string[];
	volume: number | null;
	fade: number;
	duration: number;
	action: string;
}

interface Alarm extends AlarmDraft {
	on: boolean;
	next: string | null;
	skipped: string | null;
	missed: string | null;
	problem: string | null;
}

type Timer = { name: string; left: number; ringing: boolean };

type Card = { id: string; action: string; problem: string | null };

type Equalizer = { name: string; summary: string; in_use: boolean };

interface Folder {
	uri: string;
	list: boolean;
}

interface Library {
	root: string | null;
	songs: number;
	albums: number;
	artists: number;
	updating: number | null;
	problems: string[];
}

interface Page<Item> {
	total: number;
	items: Item[];
}

/** By their routes. */
interface Listings {
	queue: Page<Entry>;
	songs: Page<Song>;
	albums: Page<Album>;
	artists: Page<Name>;
	genres: Page<Name>;
	composers: Page<Name>;
	folder: Page<Folder | Song> & { songs: number };
	library: Library;
	stations: { stations: Station[] };
	playlists: { playlists: { name: string; entries: number; duration: number }[] };
	bookmarks: { bookmarks: Bookmark[] };
	chapters: { chapters: Chapter[] };
	podcasts: { podcasts: Podcast[] };
	episodes: Page<Episode> & { podcast: Podcast };
	alarms: { alarms: Alarm[]; now: string; zone: string; zone_problem: string | null; clock_trusted: boolean };
	cards: { cards: Card[] };
	equalizers: { equalizers: Equalizer[] };
	frequency_response: { headroom: number; points: [hertz: number, left: number, right: number][] };
	settings: { crossfade_time: number } & Record<string, string | number | boolean>;
}

/** Of a query or a body. */
type Fields = Record<string, string | number | boolean>;

// The page's own.

/** How the page stands with the box. */
type Link = "up" | "locked" | "no box" | "no player" | "hangs";

/** What is no node and no text is left out. */
type Child = Node | string | false | null | undefined;

type Choice = [icon: string, label: string, action: () => unknown];

/** A card or an alarm can be given this to play. */
type Offer = { kind: string; symbol: string; name: string; action(): string | Promise<string> };

type InputOptions = Partial<
	Record<"type" | "value" | "placeholder" | "inputMode" | "autocapitalize" | "role" | "ariaLabel", string> &
		Record<"min" | "max" | "step", string> &
		Record<"required" | "checked", boolean>
>;

/** What a `VirtualList` shows. */
interface Source<Item> {
	load(range: { start: number; count: number }): Promise<Page<Item>>;
	render(item: Item, index: number, total: number): HTMLElement;
	/** A row is kept while its item and this stay the same. Without it, its index counts. */
	identify?(item: Item): unknown;
	/** For what changes while a row is kept. */
	decorate?(row: HTMLElement, index: number): void;
	isGrid?: boolean;
}

type List = Pick<
	import("./widgets/list.js").VirtualList<unknown>,
	"element" | "total" | "firstDrawn" | "draw" | "refresh"
>;

/** It makes a list, and fetches the items that will be in sight. */
type ListLoader = <Item>(source: Source<Item>) => Promise<List>;

/** It leads to one of the library's views. */
interface Signpost {
	address: string;
	title: string;
	/** This is the address that the view's own "<" leads to, if it began a trail. */
	parent?: string;
}

/** One of the library's views. */
interface View {
	title: string;
	/** This is the view that holds it. One at the top has none. */
	parent?: Signpost;
	above: Child[];
	list?: List;
}

/** It lasts from a pointer's landing on a slider until the browser's own events for that are over. */
interface Press {
	down: PointerEvent;
	meaning: "unknown" | "slide" | "nothing";
	/** This was the slider's value, and that is the last one that the press has chosen. */
	before: number;
	chosen?: number;
	/** It chooses each value that it passes. */
	isLive?: boolean;
}

interface SliderHandlers {
	/** The slider shows this value. */
	moved(value: number): void;
	/** The box is to get this value. */
	chosen(value: number): void;
	/** Values are chosen while the finger moves, and not only where it is lifted. */
	isLive?: boolean;
	/** The press is over, whatever it meant. */
	released(): void;
}
