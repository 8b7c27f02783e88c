// The snapshots that the plots are drawn from, and the part of them that is in view.

const LEAST_SPAN_S = 10;
// Played-back data older than this belong to another time.
const STORED_REACH_S = 86400;
const MOST_DRAWN = 700;
// Housekeeping comes once a second.
const GAP_S = 2.5;

/** Merges neighbours that would share a pixel. Gaps, the range and any doubt all survive. */
function thinned(snapshots, spanS) {
  if (snapshots.length <= MOST_DRAWN) return snapshots;
  // A power of two, so that the groups stay the same as the plot moves.
  const stepS = 2 ** Math.ceil(Math.log2(spanS / MOST_DRAWN));
  const groups = [];
  let slot;
  for (const each of snapshots) {
    const before = slot;
    slot = Math.floor(each.time / stepS);
    if (slot === before && each.joined) groups.at(-1).push(each);
    else groups.push([each]);
  }
  return groups.map((group) => {
    const known = group.filter((each) => each.density_m3 || each.least_m3);
    return {
      ...(group.findLast((each) => each.status !== "ok") ?? group.at(-1)),
      began: group[0].began,
      ended: group.at(-1).ended,
      joined: group[0].joined,
      least_m3: Math.min(...known.map((each) => each.least_m3 ?? each.density_m3)),
      most_m3: Math.max(...known.map((each) => each.most_m3 ?? each.density_m3)),
    };
  });
}

/** Housekeeping's entries, which say whether each follows the last with no gap. */
const joinedUp = (entries) => entries.map((each, index) => ({ ...each, joined: each.time - entries[index - 1]?.time < GAP_S }));

/** With the last before the range and the first after it, which lead the line in and out. */
function within(entries, from, to) {
  const first = entries.findIndex((each) => (each.ended ?? each.time) >= from);
  const last = entries.findLastIndex((each) => (each.began ?? each.time) <= to);
  if (first < 0) return [];
  return entries.slice(first - Boolean(first && entries[first].joined), last + 1 + Boolean(entries[last + 1]?.joined));
}

export class History {
  #kept;
  #changed;
  #live = { snapshots: [], stored: [], trends: [] };
  #frozen = null;
  /** While paused: the numbers of the snapshot that is shown, and of the last that is plotted. */
  #chosen = Infinity;
  #last = Infinity;
  #spanS = Infinity;
  /** The times that the plots have been zoomed to, or null. */
  window = null;
  /** Goes up whenever the plots have something new to show. */
  version = 0;

  /** `changed` is called when the operator has changed what is in view. */
  constructor(kept, changed) {
    [this.#kept, this.#changed] = [kept, changed];
  }

  get paused() {
    return this.#frozen !== null;
  }

  /** What has been had before, as after a reconnection, is passed over. */
  add(update) {
    for (const [name, list] of Object.entries(this.#live)) {
      const last = list.at(-1)?.number ?? -1;
      const fresh = update[name].filter((each) => each.number > last);
      for (const each of fresh) each.column &&= atob(each.column);
      list.push(...fresh);
      list.splice(0, list.length - this.#kept[name]);
      if (fresh.length && !this.paused) this.version++;
    }
  }

  /** Shows a snapshot, and leaves the plots where they are. */
  choose(number) {
    this.#frozen ??= Object.fromEntries(Object.entries(this.#live).map(([name, list]) => [name, [...list]]));
    this.#chosen = number;
    this.#change();
  }

  /** Shows the plots as they were at a snapshot. */
  pause(number = Infinity) {
    this.#last = number;
    this.choose(number);
  }

  resume() {
    this.#frozen = this.window = null;
    this.#chosen = this.#last = Infinity;
    this.#change();
  }

  setSpan(seconds) {
    this.#spanS = seconds;
    this.zoom(null);
  }

  zoom(window) {
    this.window = window;
    this.#change();
  }

  #change() {
    this.version++;
    this.#changed();
  }

  /** The range of a time axis, for data from `first` to `last`. */
  #range(first, last) {
    const spanS = Number.isFinite(this.#spanS) ? this.#spanS : Math.max(last - first, LEAST_SPAN_S);
    const whole = [last - spanS, last];
    const [from, to] = this.window ?? whole;
    return { from, to, whole };
  }

  view(probe) {
    const own = (name) => (this.#frozen ?? this.#live)[name].filter((each) => each.probe === probe);
    const [all, trends] = [own("snapshots"), own("trends")];
    const [index, lastIndex] = [this.#chosen, this.#last].map((number) => all.findLastIndex((each) => each.number <= number));
    const [current, latest] = [all[index], all[lastIndex]];
    const isPresent = lastIndex === all.length - 1;
    const run = all.slice(0, lastIndex + 1).filter((each) => each.epoch === latest.epoch);
    // Before the oldest snapshot, each second's housekeeping still has that second's density.
    const before = (entry, playedBack) => trends.filter((each) => each.played_back === playedBack && each.density_m3 && each.time < entry?.time - 1);
    const live = [...joinedUp(before(run[0], false).filter((each) => each.epoch === latest.epoch)), ...run];
    let stored = own("stored");
    const newest = latest?.ended ?? Math.max(0, ...stored.map((each) => each.time));
    stored = [...before(stored[0], true), ...stored].filter((each) => Math.abs(each.time - newest) < STORED_REACH_S);
    const times = stored.map((each) => each.time);
    const last = isPresent ? Math.max(newest, ...times) : newest;
    const range = this.#range(Math.min(live[0]?.began ?? live[0]?.time ?? last, ...times), last);
    const { from, to } = range;
    return {
      all, index, current, ...range,
      hasDensity: stored.length > 0 || live.some((each) => each.density_m3),
      lastSweep: run.findLast((each) => each.column && each.number <= this.#chosen),
      snapshots: thinned(within(live, from, to), to - from),
      stored: stored.filter((each) => each.time >= from && each.time <= to),
      trends: () => this.#trends(trends, isPresent ? undefined : latest),
    };
  }

  /** Since the last leap of the clock. Housekeeping goes on in standby, so it has its own range. */
  #trends(trends, until) {
    let live = trends.filter((each) => !each.played_back);
    if (until) live = live.slice(0, live.findLastIndex((each) => each.epoch === until.epoch && each.time <= until.ended) + 1);
    const leapt = (each, index) => each.time < live[index - 1]?.time - 1 || each.time > live[index - 1]?.time + STORED_REACH_S / 4;
    live = live.slice(Math.max(live.findLastIndex(leapt), 0));
    const last = live.at(-1)?.time ?? 0;
    const stored = trends.filter((each) => each.played_back && each.time < last && each.time > last - STORED_REACH_S);
    const entries = joinedUp([...live, ...stored].sort((a, b) => a.time - b.time));
    const range = this.#range(entries[0]?.time ?? last, last);
    return { ...range, entries: within(entries, range.from, range.to) };
  }
}
