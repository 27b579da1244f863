// The timers, the alarms with the clock that they go by, and the cards.

import { get, Latest, post } from "../core/api.js";
import { button, byId, explained, iconButton, input, lines, make, present, setText } from "../core/dom.js";
import { command, live, on } from "../core/live.js";
import { joined, sentence } from "../core/words.js";
import { DAYS, editAlarm } from "../widgets/alarm-form.js";
import { square } from "../widgets/covers.js";
import { describe } from "../widgets/picker.js";
import { ask, choose, Objection } from "../widgets/sheet.js";
import { countdown } from "./calls.js";
import { loadCards } from "./cards.js";

const QUICK_MINUTES = [3, 5, 10, 20];
const DAY = new Intl.DateTimeFormat("en", {
	weekday: "short",
	month: "short",
	day: "numeric",
	timeZone: "UTC",
});
/** @type {Record<string, string>} */
const SETS_OF_DAYS = {
	"": "Once",
	"mon,tue,wed,thu,fri": "Weekdays",
	"sat,sun": "Weekends",
	"mon,tue,wed,thu,fri,sat,sun": "Every day",
};
const UNTRUSTED = "The box's clock has not been set from the network, so its time may be wrong.";

const loader = new Latest();
let [shownAlarms, shownTimers] = ["", ""];

/**
 * Returns a moment as the box's clock shows it. The phone may be in another zone.
 * @param {string} moment
 */
function local(moment) {
	return `${DAY.format(new Date(moment.slice(0, 10)))}, ${moment.slice(11, 16)}`;
}

/** @param {Alarm} alarm */
function whenOf({ next, skipped, missed }) {
	if (next) return `${skipped ? "Skipped until" : "Next"} ${local(next)}`;
	return missed ? `Missed on ${local(missed)}` : "Off";
}

/** @param {Alarm} alarm */
function alarmRow(alarm) {
	const { name, time, days, action, problem, skipped } = alarm;
	const turn = (/** @type {boolean} */ isOn) => command("switch_alarm", { name, on: isOn });
	const more = iconButton("more", `More for ${name}`, () =>
		choose(name, [
			alarm.on && !skipped && ["skip", "Skip the next one", () => command("skip_alarm", { name })],
			skipped !== null && ["previous", "Do not skip it", () => turn(true)],
			["close", "Delete", () => command("delete_alarm", { name })],
		]),
	);
	const toggle = input({ type: "checkbox", role: "switch", checked: alarm.on, ariaLabel: name });
	toggle.onchange = async () => {
		if (!(await turn(toggle.checked))) toggle.checked = alarm.on;
	};
	const dayNames =
		SETS_OF_DAYS[days.join()] ?? DAYS.filter((day) => days.includes(day.toLowerCase())).join(" ");
	const text = lines(joined(time, name), joined(dayNames, problem ? sentence(problem) : describe(action)));
	text.append(make("small", {}, whenOf(alarm)));
	const main = button("main", () => editAlarm(alarm), text);
	return make("li", { className: problem ? "row faulty" : "row" }, main, toggle, more);
}

async function loadAlarms() {
	const { alarms, now, zone, zone_problem: zoneProblem, clock_trusted: isTrusted } = await get("alarms");
	setText(byId("box-time"), `The box's time: ${local(now)} (${zone})`);
	const content = JSON.stringify([alarms, isTrusted, zoneProblem]);
	if (content === shownAlarms) return;
	shownAlarms = content;
	const zoneNotice = zoneProblem
		? explained("The box's time zone cannot be read.", sentence(zoneProblem))
		: [];
	byId("clock-notice").replaceChildren(...present([!isTrusted && make("p", {}, UNTRUSTED), ...zoneNotice]));
	byId("alarm-list").replaceChildren(...alarms.map(alarmRow));
}

/** @param {Timer} timer */
function timerRow({ name, ringing }) {
	const text = lines(name, "");
	text.append(make("small", {}, ringing ? "Ringing" : countdown(name)));
	const cancel = iconButton("close", `Cancel ${name}`, () => command("cancel_timer", { name }));
	return make(
		"li",
		{ className: "row" },
		make("div", { className: "main" }, square(name, "timer"), text),
		cancel,
	);
}

function showTimers() {
	const timers = live.status?.timers ?? [];
	const content = JSON.stringify(timers.map(({ name, ringing }) => [name, ringing]));
	if (content !== shownTimers) byId("timers").replaceChildren(...timers.map(timerRow));
	shownTimers = content;
}

function askForTimer() {
	const fields = { Minutes: { required: true, inputMode: "decimal" }, "Name (optional)": {} };
	ask("Start a timer", fields, async ([typed = "", name]) => {
		const [minutes = 0, seconds = 0] = typed.replace(",", ".").split(":").map(Number);
		const length = 60 * minutes + seconds;
		if (!(length > 0)) throw new Objection("Write the minutes as a number, such as 7, 4.5 or 4:30.");
		await post("start_timer", { seconds: length, name: name || null });
	});
}

export function showAlarms() {
	if (byId("alarms").hidden) return;
	showTimers();
	// Without the box, the page says so elsewhere, and comes here again when it is back.
	loader.run(() => Promise.all([loadAlarms(), loadCards()]).catch(() => undefined));
}

const quickTimer = (/** @type {number} */ minutes) =>
	button("dashed", () => command("start_timer", { seconds: 60 * minutes }), `${minutes} min`);
byId("quick-timers").replaceChildren(
	...QUICK_MINUTES.map(quickTimer),
	button("dashed", askForTimer, "Other"),
);
byId("add-alarm").onclick = () => editAlarm();
// The status comes with every change, and at least four times a minute, which keeps the box's time fresh.
on(["status"], showAlarms);
