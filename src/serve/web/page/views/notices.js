// Says why nothing is heard, and what has gone wrong.

import { byId, explained, iconButton, make, present } from "../core/dom.js";
import { command, freshError, live, on } from "../core/live.js";
import { toast } from "../core/toast.js";
import { counted, sentence, silence } from "../core/words.js";

let shown = "";

/** @param {Status} status */
function lastErrorInShort({ failed, last_error_age: age }) {
	// The one error without an age lasts for as long as its cause does.
	if (age === null) return "The sound card is turned down, so the music is quieter than it could be.";
	if (!failed) return "Something could not be played or done.";
	return `${counted(failed, "entry", "entries")} of the queue could not be played.`;
}

/**
 * @param {string} text
 * @param {?string} details
 * @param {Child} [dismiss]
 */
function problem(text, details, dismiss) {
	return make(
		"div",
		{ className: "problem" },
		make("div", {}, ...explained(text, details && sentence(details))),
		dismiss,
	);
}

function show() {
	const { status } = live;
	if (!status) return;
	const { reason, store_error: unsaved, last_error: error } = status;
	const why = silence(status);
	const isErrorNew = error && !reason?.includes(error) && !(unsaved && error.includes(unsaved));
	const content = JSON.stringify([why, reason, status.announcement, unsaved, error, status.failed]);
	const fresh = isErrorNew && freshError();
	if (fresh && byId("now").hidden) toast(lastErrorInShort(status), fresh);
	if (content === shown) return;
	shown = content;
	const dismiss =
		status.last_error_age !== null && iconButton("close", "Dismiss", () => command("clear_error"));
	const notices = [
		why && (reason ? problem(why, reason) : make("p", {}, why)),
		status.announcement && make("p", {}, "An announcement is playing."),
		unsaved && problem("The box cannot save changes, and will forget them when it is switched off.", unsaved),
		isErrorNew && problem(lastErrorInShort(status), error, dismiss),
	];
	byId("notices").replaceChildren(...present(notices));
}

on(["status"], show);
