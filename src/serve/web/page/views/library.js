// The library. What it shows is in the address, so the browser's Back works. Each view keeps its place.

import { Latest } from "../core/api.js";
import { byId, find, icon, make, present } from "../core/dom.js";
import { live, on } from "../core/live.js";
import { VirtualList } from "../widgets/list.js";
import { href } from "../widgets/rows.js";
import { emptyView, viewOf } from "./browsing.js";

const TYPING_PAUSE = 120;

const scroller = byId("library-scroller");
const search = find("search", HTMLInputElement);
const loader = new Latest();
/** @type {Map<string, {top: number, start: number}>} For each address, how far it was scrolled, and to which items. */
const scrollPlaces = new Map();
/** @type {Signpost[]} These are the views that have led to the one that is shown, which comes last. */
let trail = [];
/** @type {{address: string, list?: List, changes?: number} | undefined} */
let shown;
let typingTimer = 0;

function currentQuery() {
	return new URLSearchParams(location.hash.split("?")[1] ?? "");
}

/** It is spelled as the page's links spell it. */
function currentAddress() {
	return href(Object.fromEntries(currentQuery()));
}

/**
 * Returns where the view's "<" leads: back to where one has come from, or else to what holds the view.
 * @param {string} address
 * @param {View} view
 */
function follow(address, { title, parent }) {
	const visited = trail.findIndex((step) => step.address === address);
	if (visited >= 0) trail.length = visited;
	// A view that holds the one before was reached by its "<".
	else if (!parent || trail[trail.length - 1]?.parent === address) trail = [];
	const before = trail[trail.length - 1] ?? parent;
	trail.push({ address, title, parent: trail.length ? undefined : parent?.address });
	return parent && before;
}

/** @param {Signpost} signpost */
function upLink({ address, title }) {
	return make("a", { className: "up", href: address }, icon("back"), make("span", { dir: "auto" }, title));
}

/** The old view stays until the new one has come. */
async function load() {
	const [address, query] = [currentAddress(), currentQuery()];
	const changes = live.status?.changes.library;
	/** @type {ListLoader} */
	const loaded = async (source) => {
		const list = new VirtualList(scroller, source);
		await list.preload(scrollPlaces.get(address)?.start ?? 0);
		return list;
	};
	const view = await viewOf(query, loaded).then(
		(found) => (found.list?.total ? found : emptyView(query.has("words"))),
		(problem) => emptyView(query.has("words"), problem),
	);
	if (byId("library").hidden) return;
	const hadFocus = scroller.contains(document.activeElement);
	const before = follow(address, view);
	shown = { address, list: view.list, changes };
	scroller.replaceChildren(...present([before && upLink(before), ...view.above, view.list?.element]));
	// The first drawing gives the list its height, and the second the rows at the place.
	view.list?.draw();
	scroller.scrollTop = scrollPlaces.get(address)?.top ?? 0;
	view.list?.draw();
	const landing = scroller.querySelector(".heading h3, [aria-current]");
	if (hadFocus && landing instanceof HTMLElement) landing.focus({ preventScroll: true });
}

/** @param {boolean} isFromElsewhere The library was not in sight before. */
export function showLibrary(isFromElsewhere) {
	if (isFromElsewhere && currentAddress() !== shown?.address) trail = [];
	search.value = currentQuery().get("words") ?? "";
	loader.run(load);
}

search.oninput = () => {
	const address = search.value ? href({ words: search.value }) : "#library";
	clearTimeout(typingTimer);
	typingTimer = setTimeout(() => {
		if (byId("library").hidden) return;
		// Back undoes a whole search, and not a letter.
		history[currentQuery().has("words") ? "replaceState" : "pushState"](null, "", address);
		loader.run(load);
	}, TYPING_PAUSE);
};
// On a phone, that puts the keyboard away.
search.onkeydown = (event) => event.key !== "Enter" || matchMedia("(hover: hover)").matches || search.blur();
scroller.addEventListener("scroll", () => {
	if (!shown?.list || !scroller.offsetParent) return;
	shown.list.draw();
	scrollPlaces.set(shown.address, { top: scroller.scrollTop, start: shown.list.firstDrawn });
});
addEventListener("resize", () => shown?.list?.draw());
on(["library", "update"], () => {
	if (byId("library").hidden) return;
	const isSame = shown?.address === currentAddress() && shown.changes === live.status?.changes.library;
	if (isSame && shown?.list) shown.list.refresh();
	else loader.run(load);
});
