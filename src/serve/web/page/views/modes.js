// The buttons for the modes and the sleep timer. Their names do not say what they do, so the page does.

import { byId, setText } from "../core/dom.js";
import { command, live, on } from "../core/live.js";
import { toast } from "../core/toast.js";
import { roughly } from "../core/words.js";
import { choose } from "../widgets/sheet.js";

const SLEEP_MINUTES = [15, 30, 45, 60, 90];
/** For each mode of Repeat: its label, the mode that a tap leads to, and what that one means. */
const REPEATS = {
	off: { label: "Repeat", next: "all", meaning: "The queue will start again at its end." },
	all: { label: "Repeat all", next: "one", meaning: "This song will play again and again." },
	one: { label: "Repeat one", next: "off", meaning: "The music will end with the queue." },
};

/** The player takes Single with Repeat for "Repeat one". The page shows that as Repeat alone. */
const isSingle = (/** @type {Status} */ { single, repeat }) => single !== "off" && repeat === "off";

function show() {
	if (!live.status) return;
	const { random, repeat, consume, sleep } = live.status;
	const pressed = {
		random,
		consume,
		single: isSingle(live.status),
		repeat: repeat !== "off",
		sleep: sleep !== null,
	};
	for (const [id, isOn] of Object.entries(pressed)) byId(id).ariaPressed = String(isOn);
	setText(byId("repeat").lastElementChild ?? byId("repeat"), REPEATS[repeat].label);
}

/** The player turns Single off with each change of Repeat. */
async function stepRepeat() {
	if (!live.status) return;
	const { next, meaning } = REPEATS[live.status.repeat];
	const aside = isSingle(live.status) ? " Single is now off." : "";
	if (await command("repeat", next)) toast(meaning + aside);
}

async function switchSingle() {
	if (!live.status) return;
	if (isSingle(live.status)) return command("single", "off");
	const wasRepeating = live.status.repeat !== "off";
	if (wasRepeating && !(await command("repeat", "off"))) return;
	const aside = wasRepeating ? " Repeat is now off." : "";
	if (await command("single", "on")) toast(`The music will pause after each song.${aside}`);
}

async function switchConsume() {
	const isWanted = !live.status?.consume;
	if ((await command("consume", isWanted)) && isWanted)
		toast("Each song will leave the queue once it has been heard.");
}

function offerSleep() {
	/** @type {(minutes: number) => Choice} */
	const after = (minutes) => ["sleep", roughly(60 * minutes), () => command("sleep", 60 * minutes)];
	choose("Fade out and pause after", [
		...SLEEP_MINUTES.map(after),
		live.status?.sleep !== null && ["close", "Turn the timer off", () => command("sleep", null)],
	]);
}

byId("random").onclick = () => command("random", !live.status?.random);
byId("repeat").onclick = stepRepeat;
byId("single").onclick = switchSingle;
byId("consume").onclick = switchConsume;
byId("sleep").onclick = offerSleep;
on(["status"], show);
