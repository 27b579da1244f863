// Times, names and the player's state, as people read them.

const OBSTACLES = {
	device: "the sound device, which is missing or busy",
	storage: "the disk with the music",
	network: "the network, or the station's server",
};

/** @param {number} seconds */
export function clock(seconds) {
	const whole = Math.max(0, Math.floor(seconds));
	const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
	const twoDigits = (/** @type {number} */ number) => String(number).padStart(2, "0");
	return `${hours ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(whole % 60)}`;
}

/** @param {number} seconds */
export function roughly(seconds) {
	const minutes = Math.max(1, Math.round(seconds / 60));
	if (minutes < 60) return `${minutes} min`;
	return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun, plural = `${noun}s`) {
	return `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;
}

/** @param {(string | false | null | undefined)[]} parts */
export function joined(...parts) {
	return parts.filter(Boolean).join(" · ");
}

/**
 * The box's messages begin in lower case. One that begins with a name or a URL stays as it is.
 * @param {unknown} problem
 */
export function sentence(problem) {
	const text = problem instanceof Error ? problem.message : String(problem);
	return text.replace(/^[a-z](?=[a-z']*,? )/, (letter) => letter.toUpperCase());
}

/** @param {string} path */
export function isUrl(path) {
	return /^https?:\/\//i.test(path);
}

/**
 * A byte that is not UTF-8 comes as U+FFFD and two digits.
 * @param {string} path
 */
export function lastStep(path) {
	return (path.split("/").pop() ?? "").replace(/\ufffd[0-9a-f]{2}/g, "\ufffd");
}

/** @param {string} uri */
export function folderOf(uri) {
	return uri.split("/").slice(0, -1).join("/");
}

/**
 * For what has no title. A URL's password is left out.
 * @param {string} path
 */
export function nameOf(path) {
	return isUrl(path) ? path.replace(/^\w+:\/\/([^/]*@)?/, "") : lastStep(path).replace(/(?!^)\.\w{2,4}$/, "");
}

/** @param {string} url */
export function hostOf(url) {
	return nameOf(url).split("/")[0] ?? "";
}

/**
 * @param {Song} song
 * @returns {[role: string, names: string][]}
 */
export function creditsOf({ tags }) {
	const movement = [tags.movement_number, tags.movement].filter(Boolean).join(". ");
	const credits = {
		Composer: tags.composers?.join(", "),
		Work: tags.work,
		Movement: tags.movement && movement,
		Conductor: tags.conductors?.join(", "),
		Performers: tags.performers?.join(", "),
	};
	return Object.entries(credits).flatMap(([role, names]) => (names ? [[role, names]] : []));
}

/**
 * @param {Status} status
 * @returns {[string, string]} What is playing, and by or on what.
 */
export function nowPlaying(status) {
	const { input } = status;
	if (input) return [input.title ?? input.name, joined(input.artist, input.title && input.name)];
	if (status.path === null) return ["Nothing playing", ""];
	const title = status.title ?? status.station ?? nameOf(status.path);
	if (status.song) return [status.song, joined(status.artist, title)];
	return [title, joined(status.artist, status.album)];
}

/** @param {Status} status */
function whyIdle({ list_length: length, failed }) {
	if (!length) return "The queue is empty.";
	if (failed >= length) return "Nothing in the queue could be played.";
	return failed
		? "The queue has ended, and some of it could not be played."
		: "The queue has played to its end.";
}

/**
 * Why nothing is heard, if nothing is.
 * @param {Status} status
 */
export function silence(status) {
	const reasons = [];
	const state = status.input ? "playing" : status.state;
	if (status.waiting_for) {
		reasons.push(`Waiting for ${OBSTACLES[status.waiting_for]}. The music goes on by itself when it can.`);
	} else if (state === "idle") {
		reasons.push(`${whyIdle(status)} Choose something from the library or the presets.`);
	} else if (state === "paused" && status.slept) {
		reasons.push("The sleep timer has paused the music.");
	} else if (state === "paused") {
		reasons.push(status.stopped ? "Stopped." : "Paused.");
	}
	if (status.mute) reasons.push("The sound is muted.");
	else if (status.volume === 0) reasons.push("The volume is at zero.");
	return reasons.join(" ");
}
