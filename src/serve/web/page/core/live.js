// Keeps the page in step with the box. It listens only while it can be seen, and finds the box again by itself.

import { address, connection, diagnose, post } from "./api.js";
import { toastFailure } from "./toast.js";
import { sentence } from "./words.js";

/** The box speaks every 15 s. One that is switched off at the wall just falls silent. */
const LONGEST_SILENCE = 17_000;
const CONNECT_TIMEOUT = 2000;
const LONGEST_RETRY_DELAY = 4000;
/** If a command is not followed by news within this time, the stream is taken for dead. */
const NEWS_TIMEOUT = 2000;
/** @type {Record<number, Link>} These are by HTTP's status. Any other failure means that there is no box. */
const TROUBLES = { 401: "locked", 503: "no player", 504: "hangs" };

/** @type {{link?: Link, status?: Status, chains?: Chains}} */
export const live = {};

const news = new EventTarget();
/** @type {EventSource | undefined} */
let stream;
let timer = 0;
let retryDelay = 0;
let receivedAt = 0;
let wantsChains = false;
let isChecking = false;
/** @type {{steady: number, wall: number} | undefined} The box's clock is this many seconds ahead of the browser's two. */
let clockLead;
/** @type {string | undefined} */
let pageVersion;

/**
 * After a new connection, every subject counts as changed.
 * @param {(Subject | "link" | "status" | "chains")[]} subjects
 * @param {() => unknown} listener
 */
export function on(subjects, listener) {
	news.addEventListener("news", (event) => {
		const changed = /** @type {CustomEvent<string[]>} */ (event).detail;
		if (subjects.some((subject) => changed.includes(subject))) listener();
	});
}

/** @param {string[]} detail */
function tell(detail) {
	news.dispatchEvent(new CustomEvent("news", { detail }));
}

/** Seconds since the status came. */
export function age() {
	return live.link === "up" ? (performance.now() - receivedAt) / 1000 : 0;
}

/** One that has come up just now, such as the refusal of a station that was chosen. */
export function freshError() {
	return (live.status?.last_error_age ?? Infinity) + age() < 1 && sentence(live.status?.last_error);
}

/** Seconds of music since then. */
export function played() {
	return live.status?.flowing ? age() : 0;
}

/**
 * @param {() => unknown} action
 * @param {number} delay
 */
function unlessHeard(action, delay) {
	clearTimeout(timer);
	timer = setTimeout(action, delay);
}

function disconnect() {
	clearTimeout(timer);
	stream?.close();
	stream = undefined;
}

/** @param {Link} link */
function setLink(link) {
	if (live.link === link) return;
	if (live.status) live.status.position += played();
	live.link = link;
	tell(["link"]);
}

/** @param {import("./api.js").Failure} [failure] */
function connectLater(failure) {
	if (failure) setLink(TROUBLES[failure.status] ?? "no box");
	if (live.link === "locked" && failure) return;
	unlessHeard(connect, retryDelay);
	retryDelay = Math.min(LONGEST_RETRY_DELAY, 2 * retryDelay + 250);
}

/** A stream does not say why it has failed, so an ordinary request finds out. */
async function recover() {
	disconnect();
	const failure = await diagnose();
	if (!stream && !document.hidden) connectLater(failure);
}

/** A slow answer may be a long search. The stream is given up only if the player does not answer either. */
async function check() {
	if (isChecking || !stream || live.link !== "up") return;
	isChecking = true;
	const failure = await diagnose();
	isChecking = false;
	if (!failure || document.hidden) return;
	disconnect();
	connectLater(failure);
}

export function connect() {
	disconnect();
	if (document.hidden) return;
	/** @type {Record<string, number>} */
	let counts = {};
	let steadyLead = -Infinity;
	stream = new EventSource(address("events", wantsChains ? { chains: true } : {}));
	stream.onerror = recover;
	// A slow network gets more time with each attempt.
	unlessHeard(recover, CONNECT_TIMEOUT + retryDelay);
	stream.addEventListener("hello", ({ data }) => {
		const { page } = JSON.parse(data);
		pageVersion ??= page;
		if (page !== pageVersion) location.reload();
	});
	stream.addEventListener("status", ({ data }) => {
		unlessHeard(recover, LONGEST_SILENCE);
		/** @type {Status} */
		const status = JSON.parse(data);
		const changed = Object.entries(status.changes).filter(([subject, count]) => counts[subject] !== count);
		counts = status.changes;
		retryDelay = 0;
		setLink("up");
		receivedAt = performance.now();
		// The status that has been the shortest time on its way tells the time best.
		steadyLead = Math.max(steadyLead, status.clock - receivedAt / 1000);
		clockLead = { steady: steadyLead, wall: status.clock - Date.now() / 1000 };
		live.status = status;
		tell(["status", ...changed.map(([subject]) => subject)]);
	});
	stream.addEventListener("chains", ({ data }) => {
		live.chains = JSON.parse(data);
		tell(["chains"]);
	});
}

/**
 * The box looks at its chains only while somebody does.
 * @param {boolean} wanted
 */
export function watchChains(wanted) {
	if (wanted === wantsChains) return;
	wantsChains = wanted;
	if (stream) connect();
}

/**
 * Shows why it has failed, if it has, and then returns nothing.
 * @param {string} route
 * @param {unknown} body
 * @param {number} [madeAt] As for `post`.
 */
export async function command(route, body = {}, madeAt = undefined) {
	const sentAt = performance.now();
	const reply = await post(route, body, madeAt).catch(toastFailure);
	setTimeout(() => receivedAt < sentAt && live.link === "up" && connect(), NEWS_TIMEOUT);
	return reply || undefined;
}

// The steady clock stands still while a phone sleeps, and the other may be set back.
connection.boxTime = () =>
	clockLead && Math.max(clockLead.steady + performance.now() / 1000, clockLead.wall + Date.now() / 1000);
connection.onDoubt = check;
document.addEventListener("visibilitychange", connect);
addEventListener("online", connect);
