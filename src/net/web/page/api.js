// The box's JSON routes.

/** Longer than the box waits for its own disk. */
const USUAL_TIMEOUT = 40_000;

export class Failure extends Error {
	/**
	 * @param {string} message
	 * @param {number} status HTTP's, or 0 where nothing has come back.
	 */
	constructor(message, status) {
		super(message);
		this.status = status;
	}
}

/**
 * @param {string} route
 * @param {Fields} query
 */
export function address(route, query) {
	const pairs = Object.entries(query).map(([key, value]) => [key, String(value)]);
	return pairs.length ? `api/${route}?${new URLSearchParams(pairs)}` : `api/${route}`;
}

/**
 * @param {string} url
 * @param {RequestInit} options
 */
async function exchange(url, options, timeout = USUAL_TIMEOUT) {
	let response;
	let body;
	try {
		response = await fetch(url, { ...options, signal: AbortSignal.timeout(timeout) });
		body = await response.json();
	} catch {
		throw new Failure("the box does not answer", 0);
	}
	if (!response.ok) throw new Failure(body.error.message, response.status);
	return body;
}

/**
 * @template {keyof Listings} Route
 * @param {Route} route
 * @param {Fields} query
 * @returns {Promise<Listings[Route]>}
 */
export function get(route, query = {}, timeout = USUAL_TIMEOUT) {
	return exchange(address(route, query), {}, timeout);
}

/**
 * @param {string} route
 * @param {unknown} body
 * @returns {Promise<{added?: number, volume?: number, errors?: string[]}>}
 */
export function post(route, body) {
	const headers = { "Content-Type": "application/json" };
	return exchange(`api/${route}`, { method: "POST", headers, body: JSON.stringify(body) });
}

/** Runs one task at a time. Of those that come meanwhile, only the last is run. */
export class Latest {
	isBusy = false;
	/** @type {(() => Promise<unknown>) | undefined} */
	#waiting;

	/** @param {() => Promise<unknown>} task */
	async run(task) {
		this.#waiting = task;
		if (this.isBusy) return;
		this.isBusy = true;
		try {
			while (this.#waiting) {
				const next = this.#waiting;
				this.#waiting = undefined;
				await next();
			}
		} finally {
			this.isBusy = false;
		}
	}
}
