// The snapshots that the plots are drawn from, and the part of them that is in view.

const LEAST_SPAN_S = 10;
// Played-back data older than this belong to another time.
const STORED_REACH_S = 86400;
const MOST_DRAWN = 700;

/** Merges neighbours that would share a pixel. Gaps, the range and any doubt all survive. */
function thinned(snapshots, from, spanS) {
  // The first is there only to lead the line in from the edge.
  if (snapshots[0]?.ended < from && !snapshots[1]?.joined) snapshots.shift();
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
    const known = group.filter((each) => each.least_m3);
    return {
      ...(group.findLast((each) => each.status !== "ok") ?? group.at(-1)),
      began: group[0].began,
      ended: group.at(-1).ended,
      joined: group[0].joined,
      least_m3: Math.min(...known.map((each) => each.least_m3)),
      most_m3: Math.max(...known.map((each) => each.most_m3)),
    };
  });
}

export class History {
  #kept;
  #live = { snapshots: [], stored: [] };
  #frozen = null;
  /** While paused, the number of the snapshot in view. */
  cursor = null;
  spanS = Infinity;
  /** Goes up whenever the plots have something new to show. */
  version = 0;

  constructor(kept) {
    this.#kept = kept;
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

  pause(cursor = Infinity) {
    this.#frozen ??= { snapshots: [...this.#live.snapshots], stored: [...this.#live.stored] };
    this.cursor = cursor;
    this.version++;
  }

  resume() {
    this.#frozen = this.cursor = null;
    this.version++;
  }

  setSpan(seconds) {
    this.spanS = seconds;
    this.version++;
  }

  view(probe) {
    const source = this.#frozen ?? this.#live;
    const all = source.snapshots.filter((each) => each.probe === probe);
    const index = all.findLastIndex((each) => each.number <= (this.cursor ?? Infinity));
    const current = all[index];
    const run = all.slice(0, index + 1).filter((each) => each.epoch === current.epoch);
    let stored = source.stored.filter((each) => each.probe === probe);
    const newest = current?.ended ?? Math.max(0, ...stored.map((each) => each.time));
    stored = stored.filter((each) => Math.abs(each.time - newest) < STORED_REACH_S);
    const times = stored.map((each) => each.time);
    const last = index === all.length - 1 ? Math.max(newest, ...times) : newest;
    const first = Math.min(run[0]?.began ?? last, ...times);
    const spanS = Number.isFinite(this.spanS) ? this.spanS : Math.max(last - first, LEAST_SPAN_S);
    const from = last - spanS;
    return {
      all, index, current, from, to: last,
      lastSweep: run.findLast((each) => each.column),
      snapshots: thinned(run.slice(Math.max(run.findIndex((each) => each.ended >= from) - 1, 0)), from, spanS),
      stored: stored.filter((each) => each.time >= from && each.time <= last),
    };
  }
}
