// The types that the scripts' comments name. This file and tsconfig.json are for the type checker, and are not served.

// As much of the box's answers as the page uses.

interface Entry {
	id: number;
	path: string;
	title: string | null;
	artist: string | null;
	album: string | null;
	duration: number | null;
}

type Subject = "library" | "update" | "playlists" | "list" | "order" | "options";

interface Status extends Omit<Entry, "id" | "path"> {
	id: number | null;
	path: string | null;
	state: "idle" | "playing" | "paused" | "waiting";
	reason: string | null;
	stopped: boolean;
	flowing: boolean;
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
	announcement: string | null;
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
	tags: {
		title?: string;
		artists?: string[];
		album_artists?: string[];
		disc?: number;
		album?: string;
		track?: number;
	};
}

interface Artist {
	artist: string;
	songs: number;
	duration: number;
}

interface Album extends Artist {
	album: string;
}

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
	status: Status;
	queue: Page<Entry>;
	songs: Page<Song>;
	albums: Page<Album>;
	artists: Page<Artist>;
	folder: Page<Folder | Song> & { songs: number };
	library: Library;
	stations: { stations: { name: string; url: string }[] };
	playlists: { playlists: { name: string; entries: number; duration: number }[] };
	settings: { crossfade_time: number; fade_curve: string; replay_gain: string };
}

/** Of a query or a body. */
type Fields = Record<string, string | number | boolean>;

// The page's own.

/** How the page stands with the box. */
type Link = "up" | "locked" | "no box" | "no player";

/** What is no node and no text is left out. */
type Child = Node | string | false | null | undefined;

type Choice = [icon: string, label: string, action: () => unknown];

type InputOptions = Partial<
	Pick<HTMLInputElement, "required" | "inputMode" | "autocapitalize" | "placeholder">
>;

/** What a `VirtualList` shows. */
interface Source<Item> {
	load(range: { start: number; count: number }): Promise<Page<Item>>;
	render(item: Item, index: number): HTMLElement;
	/** A row is kept while its item and this stay the same. Without it, its index counts. */
	identify?(item: Item): unknown;
	/** For what changes while a row is kept. */
	decorate?(row: HTMLElement, index: number): void;
	isGrid?: boolean;
}

type List = Pick<import("./list.js").VirtualList<unknown>, "element" | "total" | "draw" | "refresh">;

/** One of the library's views. */
interface View {
	above(): Child[];
	list?: List;
}
