// Shows the view that the address names, the password form, and what is wrong with the connection.

import { post } from "./core/api.js";
import "./bounce.js";
import "./views/books.js";
import { showBox } from "./views/box.js";
import "./views/byline.js";
import "./views/calls.js";
import { byId, find, setText } from "./core/dom.js";
import { connect, live, on, watchChains } from "./core/live.js";
import { showLibrary } from "./views/library.js";
import "./views/modes.js";
import "./views/notices.js";
import "./views/now.js";
import { sentence } from "./core/words.js";
import { showPresets } from "./views/presets.js";
import { showQueue } from "./views/queue.js";
import { closeSheet } from "./widgets/sheet.js";

/** @type {Record<string, (isNew: boolean) => void>} */
const VIEWS = {
	queue: showQueue,
	library: showLibrary,
	presets: showPresets,
	box: showBox,
	// Few visits come to these, so their scripts are fetched only then.
	alarms: () => import("./views/alarms.js").then((view) => view.showAlarms()),
	podcast: () => import("./views/podcast.js").then((view) => view.showPodcast()),
	find: () => import("./views/directory.js").then((view) => view.showDirectory()),
};
/** These views have no tab, and are reached from the presets. */
const UNDER_PRESETS = ["podcast", "find"];
const TROUBLES = {
	up: "",
	locked: "",
	"no box": "The box does not answer. It may be off, or on another network. Trying again…",
	"no player": "The box is on, but its player is not running. Trying again…",
	hangs: "The box is on, but its player hangs, so taps have no effect. Trying again…",
};

/** There, what is playing is always in sight. The style sheet has the same width. */
const wide = matchMedia("(min-width: 56rem) and (min-height: 32rem)");
const password = find("password", HTMLInputElement);
let shownView = "";

/** @param {Event} [event] */
function route(event) {
	const isLocked = live.link === "locked";
	const named = location.hash.slice(1).split("?")[0] ?? "";
	const usual = wide.matches ? "queue" : "now";
	const view = Object.keys(VIEWS).includes(named) ? named : usual;
	const isOpen = live.status !== undefined && !isLocked;
	for (const id of Object.keys(VIEWS)) byId(id).hidden = !isOpen || id !== view;
	byId("now").hidden = !isOpen || (view !== "now" && !wide.matches);
	byId("mini").hidden = !isOpen || !byId("now").hidden;
	for (const id of ["tabs", "calls"]) byId(id).hidden = !isOpen;
	byId("login").hidden = !isLocked;
	const tabbed = UNDER_PRESETS.includes(view) ? "presets" : view;
	for (const tab of byId("tabs").querySelectorAll("a"))
		tab.ariaCurrent = tab.hash.startsWith(`#${tabbed}`) ? "page" : null;
	watchChains(view === "box");
	if (isLocked) {
		closeSheet();
		password.focus();
	}
	if (isOpen && (view !== shownView || event?.type === "hashchange")) VIEWS[view]?.(view !== shownView);
	shownView = isOpen ? view : "";
}

byId("login-form").onsubmit = async (event) => {
	event.preventDefault();
	setText(byId("login-error"), "");
	try {
		await post("login", { password: password.value });
		password.value = "";
		connect();
	} catch (problem) {
		setText(byId("login-error"), sentence(problem));
		password.select();
	}
};

on(["link"], () => {
	setText(byId("trouble"), TROUBLES[live.link ?? "up"]);
	// By then the status that has come with the link is known.
	queueMicrotask(route);
});
addEventListener("hashchange", (event) => {
	// From another view, the library's tab leads back to where one was there.
	const tab = find("library-tab", HTMLAnchorElement);
	if (location.hash.startsWith("#library")) tab.href = "#library";
	else if (event.oldURL.includes("#library")) tab.href = event.oldURL;
	route(event);
});
wide.addEventListener("change", route);
route();
connect();
