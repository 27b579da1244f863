// The form that sets an alarm.

import { get, post } from "../core/api.js";
import { button, icon, input, lines, make } from "../core/dom.js";
import { toastFailure } from "../core/toast.js";
import { freeName, saveUnlessTaken } from "./naming.js";
import { describe, pickAction } from "./picker.js";
import { askWith } from "./sheet.js";

export const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/** @type {AlarmDraft} */
const NEW_ALARM = { name: "", time: "07:00", days: [], volume: null, fade: 20, duration: 3600, action: "" };
/** @type {Offer} */
const BUILT_IN = { kind: "Chime", symbol: "alarm", name: describe(""), action: () => "" };

/**
 * An action that has not been changed is kept by the box. Its owner may have given it one that the page could not.
 * @param {AlarmDraft} draft
 * @param {Alarm} [old]
 */
async function save(draft, old) {
	const alarm = { ...draft, days: draft.days.join() || null, keep_action: draft.action === old?.action };
	if (old) return post("set_alarm", alarm);
	const { alarms } = await get("alarms", {}, true);
	const name = draft.name || freeName("Alarm", alarms);
	return saveUnlessTaken("an alarm", alarms, name, () => post("set_alarm", { ...alarm, name }));
}

/**
 * @param {Alarm} [old] Without one, an alarm is added.
 * @param {AlarmDraft} draft This is what the form shows at first.
 */
export function editAlarm(old, draft = old ?? NEW_ALARM) {
	/** @type {(value: ?number, min: number, max: number) => HTMLInputElement} */
	const number = (value, min, max) =>
		input({ type: "number", step: "any", min: `${min}`, max: `${max}`, value: `${value ?? ""}` });
	const time = input({
		type: "time",
		required: true,
		step: draft.time.length > 5 ? "1" : "60",
		value: draft.time,
	});
	const name = input({ value: draft.name });
	const volume = Object.assign(number(draft.volume, 1, 100), { placeholder: "Usual" });
	const [fade, minutes] = [number(draft.fade, 0, 3600), number(draft.duration / 60, 0, 720)];
	const days = DAYS.map((day) => day.toLowerCase()).map((value) =>
		input({ type: "checkbox", value, checked: draft.days.includes(value) }),
	);
	const typed = () => ({
		name: name.value.trim(),
		time: time.value,
		days: days.filter((day) => day.checked).map((day) => day.value),
		volume: volume.value ? volume.valueAsNumber : null,
		fade: fade.valueAsNumber || 0,
		duration: 60 * minutes.valueAsNumber || NEW_ALARM.duration,
		action: draft.action,
	});
	const pick = () =>
		pickAction("What shall wake you?", (action) => editAlarm(old, { ...typed(), action }), BUILT_IN).catch(
			toastFailure,
		);
	const field = (/** @type {string} */ label, /** @type {Node} */ control) =>
		make("label", {}, label, control);
	const dayButtons = days.map((day, index) => make("label", {}, day, make("span", {}, DAYS[index])));
	const fields = [
		make("div", { className: "columns" }, field("Time", time), !old && field("Name (optional)", name)),
		make("div", { className: "segments days", role: "group", ariaLabel: "Days" }, ...dayButtons),
		make("small", {}, "Without a day, it rings once."),
		button("pill", pick, icon("sound"), lines(describe(draft.action), "Choose the sound")),
		make(
			"div",
			{ className: "columns" },
			field("Volume", volume),
			field("Fade, s", fade),
			field("For, min", minutes),
		),
	];
	askWith(old ? old.name : "Add an alarm", fields, () => save(typed(), old));
}
