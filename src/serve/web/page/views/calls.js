// What calls for attention in every view: an alarm or a timer that rings or runs, and a card without an action.

import { button, byId, iconButton, make, present, setText } from "../core/dom.js";
import { age, command, live, on } from "../core/live.js";
import { toastFailure } from "../core/toast.js";
import { clock, joined } from "../core/words.js";

let shown = "";
let tickTimer = 0;

/**
 * Returns an element that counts down wherever it is put, for as long as the status has that timer.
 * @param {?string} timer Without a name, it counts the alarm's snooze.
 */
export function countdown(timer) {
	const element = make("span", { className: "countdown", role: "timer" });
	if (timer !== null) element.dataset.timer = timer;
	queueMicrotask(tick);
	return element;
}

/** Comes again when a second is full, and not at all while nothing counts. */
function tick() {
	clearTimeout(tickTimer);
	const fractions = [];
	for (const element of document.querySelectorAll(".countdown")) {
		const name = element.getAttribute("data-timer");
		const timer = live.status?.timers.find((own) => own.name === name);
		const left = ((name === null ? live.status?.alarm?.snooze_left : timer?.left) ?? 0) - age();
		setText(element, clock(Math.ceil(left)));
		if (left > 0) fractions.push(left % 1);
	}
	if (fractions.length && live.link === "up" && !document.hidden)
		tickTimer = setTimeout(tick, 1000 * Math.min(...fractions) + 10);
}

/**
 * @param {Child[]} text
 * @param {Child[]} buttons
 */
function call(text, ...buttons) {
	return make("div", {}, make("p", { dir: "auto" }, ...text), ...buttons);
}

/** @param {Status} status */
function ringing({ alarm, timers }) {
	const names = timers.filter((timer) => timer.ringing).map((timer) => `Timer: ${timer.name}`);
	const row = call(
		[joined(alarm?.snooze_left === null && `Alarm: ${alarm.name}`, ...names)],
		button("pill", () => command("snooze"), "Snooze"),
		button("pill primary", () => command("dismiss"), "Dismiss"),
	);
	return Object.assign(row, { className: "ringing", role: "alert" });
}

/** @param {Timer[]} timers */
function running(timers) {
	const parts = timers.flatMap(({ name }, index) => [index > 0 && " · ", `${name} `, countdown(name)]);
	return make("a", { href: "#alarms" }, make("p", { dir: "auto" }, ...parts));
}

/** @param {string} id */
function newCard(id) {
	const bind = () => import("./cards.js").then((cards) => cards.bindCard(id)).catch(toastFailure);
	const forget = iconButton("close", "Ignore this card", () => command("delete_card", { id }));
	return call([`New card ${id}`], button("pill primary", bind, "Choose"), forget);
}

function show() {
	const { status } = live;
	if (!status) return;
	const { alarm, unknown_card: card } = status;
	const timers = status.timers.filter((timer) => !timer.ringing);
	const isSnoozed = alarm && alarm.snooze_left !== null;
	const names = status.timers.map((timer) => [timer.name, timer.ringing]);
	const content = JSON.stringify([alarm?.name, isSnoozed, names, card]);
	if (content !== shown) {
		// While a timer rings, a dismissal would be for that alone.
		const dismiss = !status.ringing && button("pill", () => command("dismiss"), "Dismiss");
		const calls = [
			status.ringing && ringing(status),
			isSnoozed && call([`${alarm.name} rings again in `, countdown(null)], dismiss),
			timers.length > 0 && running(timers),
			card && newCard(card),
		];
		byId("calls").replaceChildren(...present(calls));
	}
	shown = content;
	tick();
}

on(["status", "link"], show);
