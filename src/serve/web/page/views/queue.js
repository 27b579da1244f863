// The queue: every entry in the order of play, with those that have been played above the current one.

import { connection, get } from "../core/api.js";
import { button, byId, iconButton, lines, make, setText } from "../core/dom.js";
import { command, live, on } from "../core/live.js";
import { toast } from "../core/toast.js";
import { clock, counted, joined, nameOf } from "../core/words.js";
import { beginDrag } from "../widgets/drag.js";
import { VirtualList } from "../widgets/list.js";
import { savePlaylist } from "../widgets/naming.js";
import { choose } from "../widgets/sheet.js";

const scroller = byId("queue-scroller");
/** The moves that the box has not confirmed. They go one by one, and the list is fetched after the last. */
let moves = Promise.resolve();
/** The list scrolls to the current entry when its next page has come. */
let wantsCurrent = false;
/** @type {?number} */
let currentId = null;
/** @type {?number} In random order, the entry that is tapped moves up to the current turn, and the list follows it. */
let tappedId = null;
let failedCount = 0;

/** The current entry's, or the queue's length. */
export function currentTurn() {
	return live.status ? live.status.list_length - live.status.queue_length : 0;
}

/** @type {VirtualList<Entry>} */
const list = new VirtualList(scroller, {
	async load(range) {
		await moves;
		const page = await get("queue", range);
		if (wantsCurrent) setTimeout(locate);
		wantsCurrent = false;
		return page;
	},
	identify: (entry) => entry.id,
	render,
	decorate(row, index) {
		row.classList.toggle("played", index < currentTurn());
		row.ariaCurrent = row.dataset.id === String(live.status?.id) ? "true" : null;
	},
});

function locate() {
	list.reveal(live.status?.id === null ? 0 : currentTurn());
}

/**
 * @param {number} id
 * @param {number} from
 * @param {number} to
 */
function move(id, from, to) {
	if (to < 0 || to >= list.total || to === from) return;
	list.move(from, to);
	const madeAt = connection.boxTime();
	moves = moves.then(async () => {
		if (await command("reorder", { id, to }, madeAt))
			toast(`Moved to place ${(to + 1).toLocaleString("en")}`);
		list.refresh();
	});
}

/** @param {Entry} entry */
function render({ id, path, title, artist, album, duration, failed }) {
	const name = title ?? nameOf(path);
	const row = make("li", { className: failed ? "row failed" : "row" });
	const moveTo = (/** @type {number} */ to) => move(id, list.indexOf(row), to);
	const step = (/** @type {number} */ by) => moveTo(list.indexOf(row) + by);
	// For those who cannot drag.
	const handle = iconButton("handle", `Move ${name}`, () =>
		choose(name, [
			live.status?.id !== null &&
				live.status?.id !== id && [
					"next",
					"Play next",
					() => moveTo(currentTurn() + Number(list.indexOf(row) > currentTurn())),
				],
			["up", "Move up", () => step(-1)],
			["down", "Move down", () => step(1)],
			["last", "Move to the end", () => moveTo(list.total - 1)],
		]),
	);
	handle.onpointerdown = (event) => beginDrag(event, list, scroller, (from, to) => move(id, from, to));
	handle.onkeydown = (event) => {
		if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
		event.preventDefault();
		step(event.key === "ArrowUp" ? -1 : 1);
		row.scrollIntoView({ block: "nearest" });
	};
	const remove = iconButton("close", `Remove ${name}`, async () => {
		if (await command("remove", { id })) toast(`Removed ${name}`);
	});
	const time = duration !== null && make("small", {}, clock(duration));
	const play = () => {
		tappedId = id;
		command("play_entry", { id });
	};
	const detail = joined(failed && "Could not be played", artist, album);
	row.dataset.id = String(id);
	row.append(handle, button("main", play, lines(name, detail), " ", time), remove);
	return row;
}

function summarize() {
	if (!live.status) return;
	const { list_length: length, id, random, failed } = live.status;
	const place = id === null ? "" : `${(currentTurn() + 1).toLocaleString("en")} of `;
	const summary = joined(place + counted(length, "entry", "entries"), random && "random");
	setText(byId("queue-summary"), length ? summary : "");
	byId("queue-empty").hidden = length > 0;
	byId("locate").hidden = id === null;
	byId("queue-more").hidden = length === 0;
	// It follows the music, unless one has scrolled away from that.
	const isWatched = id === tappedId || currentTurn() === 0 || scroller.querySelector("[aria-current]");
	const follows = id !== currentId && id !== null && isWatched;
	if (follows && !list.held && !list.isInSight(currentTurn())) locate();
	if (id !== currentId) tappedId = null;
	currentId = id;
	if (failed === failedCount) list.draw();
	else list.refresh();
	failedCount = failed;
}

export function showQueue() {
	wantsCurrent = true;
	list.refresh();
}

byId("locate").onclick = locate;
byId("queue-more").onclick = () =>
	choose("Queue", [
		["random", "Shuffle what is to come", () => command("shuffle")],
		["star", "Save as a playlist", savePlaylist],
		[
			"close",
			"Clear",
			() => choose("Clear the whole queue?", [["close", "Stop and clear", () => command("clear")]]),
		],
	]);
scroller.append(list.element);
scroller.addEventListener("scroll", () => list.draw());
addEventListener("resize", () => list.draw());
// In this order: the first must still see which row was current.
on(["status"], summarize);
on(["list", "order"], () => list.refresh());
