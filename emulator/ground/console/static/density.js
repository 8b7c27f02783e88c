// Density against time, and against altitude or latitude.

import { find } from "./dom.js";
import { clock, fixed, latitude, percentage, scientific, words } from "./format.js";
import { INK, Plot, TimePlot, faint } from "./plot.js";
import { around, densities, times } from "./scales.js";
import { SPARE } from "./waterfall.js";

const KM_PER_DEGREE = 111;
const isGood = (each) => each.status === "ok";
const withDensity = (view) => [...view.snapshots, ...view.stored].filter((each) => each.density_m3);

/** One sigma either way, but at most a decade down. */
function bounds({ density_m3: density, density_sigma_m3: sigma }) {
  return [Math.max(density - (sigma ?? 0), density / 10), density + (sigma ?? 0)];
}

function boundsAndRange(each) {
  const [low, high] = bounds(each);
  return [Math.min(low, each.least_m3 ?? low), Math.max(high, each.most_m3 ?? high)];
}

/** What `place` gives for each snapshot, with a null for each gap and each that has no place. */
const trace = (snapshots, place) => snapshots.flatMap((each) => [...(each.joined ? [] : [null]), place(each) || null]);

/** Leaves out points that are within some pixels of the last, but keeps the ends of each run. */
function apart(points, pixels) {
  let last;
  return points.filter((each, index) => {
    const kept = !each || !last || points[index + 1] === null || Math.abs(each[0] - last[0]) + Math.abs(each[1] - last[1]) >= pixels;
    if (kept) last = each;
    return kept;
  });
}

function paintBand({ pen }, edges) {
  let run = [];
  pen.fillStyle = faint(INK.accent, 0.3);
  for (const pair of [...edges, null]) {
    if (pair) run.push(pair);
    else if (run.length) {
      pen.beginPath();
      for (const point of apart(run.map(([low]) => low), 1)) pen.lineTo(...point);
      for (const point of apart(run.reverse().map(([, high]) => high), 1)) pen.lineTo(...point);
      pen.fill();
      run = [];
    }
  }
}

const describe = (each) => () => [
  `${clock(each.time, 1)}${each.played_back ? ", played back" : ""}`,
  `${scientific(each.density_m3, 3)} m⁻³ ${percentage(each.density_sigma_m3, each.density_m3)}`,
  [each.altitude_km != null && `${fixed(each.altitude_km, 1)} km`, each.latitude_deg != null && latitude(each.latitude_deg)].filter(Boolean).join(", "),
  !isGood(each) && words(each.status),
];

/**
 * The parts of a figure that all plots of density share. A flight goes up and down, and north and
 * south, so the curve is no function of either axis, and is painted here and not by uPlot.
 * `key` names the other axis's value. `values` takes a snapshot and a density to their x and y,
 * and `spread` a snapshot to those of the band's two edges.
 */
function densityFigure(plot, history, view, { key, values, spread, band }) {
  const { snapshots, stored, current } = view;
  const has = (each) => each.density_m3 && each[key] != null;
  const pixels = (point) => [plot.x(point[0]), plot.y(point[1])];
  const place = (each) => pixels(values(each, each.density_m3));
  const marks = (entries, gap) => apart(entries.filter(has).map(place), gap);
  const doubtful = [...snapshots, ...stored].filter((each) => !isGood(each) && has(each));
  plot.legend([["band", band], doubtful.length && ["doubt", "doubtful"], stored.length && ["stored", "played back"]]);
  return {
    over() {
      paintBand(plot, trace(snapshots, (each) => has(each) && spread(each).map(pixels)));
      plot.pen.fillStyle = INK.stored;
      for (const [x, y] of marks(stored.filter(isGood), 2)) plot.pen.fillRect(x - 1.5, y - 1.5, 3, 3);
      plot.stroke(apart(trace(snapshots, (each) => isGood(each) && has(each) && place(each)), 1), INK.accent);
      for (const [x, y] of marks(doubtful, 5)) plot.text("×", x, y, "center", INK.warning);
      plot.markChosen?.(view);
    },
    beside() {
      const [x, y] = current && has(current) ? place(current) : [];
      if (x >= 0 && x <= plot.width + 1 && y >= 0 && y <= plot.height) plot.dot(x, y, INK.text);
    },
    samples: () =>
      withDensity(view).filter(has).sort((a, b) => a.time - b.time).map((each) => {
        const [x, y] = values(each, each.density_m3);
        return { x, y, describe: describe(each), choose: each.method && (() => history.choose(each.number)) };
      }),
  };
}

export class DensityAgainstTime extends TimePlot {
  constructor(history) {
    super("density", history);
  }

  update(view) {
    const values = (each, density) => [each.time, density];
    const spread = (each) => boundsAndRange(each).map((edge) => [each.began ? (each.began + each.ended) / 2 : each.time, edge]);
    this.draw({
      x: times(view), y: densities(withDensity(view).flatMap(boundsAndRange)), spare: SPARE,
      ...densityFigure(this, this.history, view, { key: "time", values, spread, band: "±1σ and range" }),
    });
  }
}

export class Profile extends Plot {
  #choice = find("select", this.panel);
  #history;
  #chosen = false;
  /** Why there is nothing to plot against, if that is so. */
  lack;

  constructor(history) {
    super("altitude");
    this.#history = history;
  }

  update(view) {
    const entries = withDensity(view);
    const known = (key) => entries.filter((each) => each[key] != null);
    const reach = (key) => {
      const values = known(key).map((each) => each[key]);
      return values.length ? Math.max(...values) - Math.min(...values) : 0;
    };
    this.#choice.onchange = () => {
      [this.#chosen, this.zoom] = [true, {}];
      this.update(view);
    };
    // An orbit goes far north or south, and hardly up or down.
    if (!this.#chosen && !this.isZoomed && KM_PER_DEGREE * reach("latitude_deg") > 5 * reach("altitude_km") + 10) {
      [this.#chosen, this.#choice.value] = [true, "latitude"];
    }
    const against = this.#choice.value;
    const key = against === "latitude" ? "latitude_deg" : "altitude_km";
    const places = known(key).map((each) => each[key]);
    const density = densities(known(key).flatMap(bounds));
    this.lack = view.current && view.current[key] == null && !places.length ? `The probe sends no ${against}` : undefined;
    find(".well", this.panel).ariaLabel = `Density against ${against}`;
    const [axes, values] = against === "latitude"
      ? [{ x: around("Latitude (° north)", places.length ? places : [-60, 60], 0.1), y: density }, (each, n) => [each[key], n]]
      : [{ x: density, y: around("Altitude (km)", places.length ? places : [100, 400], 1) }, (each, n) => [n, each[key]]];
    const spread = (each) => bounds(each).map((edge) => values(each, edge));
    this.draw({ ...axes, scattered: true, ...densityFigure(this, this.#history, view, { key, values, spread, band: "±1σ" }) });
  }
}
