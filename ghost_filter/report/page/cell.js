// One cell: its map of departure against arrival angle, its paths, and the verdict on it.

const MAP_FLOOR_DB = -30;
const sine = (degrees) => Math.sin((degrees * Math.PI) / 180);

// Some four angles to a beamwidth.
const mapAngles = (() => {
  const span = Math.max(...[data.tx, data.rx].map((at) => Math.max(...at) - Math.min(...at)));
  const count = Math.min(Math.max(Math.round(12 * span), 181), 541);
  const [right, left] = data.field_of_view;
  return Array.from({ length: count }, (_, i) => right + ((left - right) * i) / (count - 1));
})();

// Complex vectors are arrays of re, im, re, im, ...
function wave(phases) {
  return Float64Array.from(phases.flatMap((turns) => {
    const angle = 2 * Math.PI * turns;
    return [Math.cos(angle), Math.sin(angle)];
  }));
}

// The inner product of `pattern`, conjugated, with as many values from `start` on.
function inner(pattern, values, start = 0) {
  let re = 0, im = 0;
  for (let i = 0; i < pattern.length; i += 2) {
    re += pattern[i] * values[start + i] + pattern[i + 1] * values[start + i + 1];
    im += pattern[i] * values[start + i + 1] - pattern[i + 1] * values[start + i];
  }
  return [re, im];
}

function projectOut(pattern, values) {
  const energy = inner(pattern, pattern)[0];
  if (energy < 1e-9) return;
  const [re, im] = inner(pattern, values).map((part) => part / energy);
  for (let i = 0; i < pattern.length; i += 2) {
    values[i] -= re * pattern[i] - im * pattern[i + 1];
    values[i + 1] -= re * pattern[i + 1] + im * pattern[i];
  }
}

function withoutDirectPaths(snapshot, paths) {
  const rest = snapshot.slice();
  const basis = [];
  for (const path of paths.filter((path) => path.name !== "first_order")) {
    const pattern = wave(data.tx.flatMap((t) => data.rx.map((r) => (t + r) * sine(path.doa))));
    for (const earlier of basis) projectOut(earlier, pattern);
    projectOut(pattern, rest);
    basis.push(pattern);
  }
  return rest;
}

const [leaving, arriving] = [data.tx, data.rx].map((positions) =>
  mapAngles.map((angle) => wave(positions.map((position) => position * sine(angle)))),
);

// Power [departure][arrival], in dB below its peak.
function angleMap(snapshot) {
  const byArrival = arriving.map((pattern) =>
    Float64Array.from(data.tx.flatMap((_, tx) => inner(pattern, snapshot, tx * pattern.length))),
  );
  let peak = 1e-9;
  const power = leaving.map((pattern) => byArrival.map((values) => {
    const [re, im] = inner(pattern, values);
    peak = Math.max(peak, re * re + im * im);
    return re * re + im * im;
  }));
  return power.map((row) => row.map((value) => Math.max(10 * Math.log10(value / peak), MAP_FLOOR_DB)));
}

function verdict(cell, paths) {
  if (!cell.tested) return ["Not tested, so it stays.", "Bad data, or too small an array."];
  const [statistic, threshold] = [cell.statistic, cell.threshold].map((v) => v.toPrecision(4));
  const above = cell.statistic > cell.threshold;
  const test = `The statistic, ${statistic}, is ${above ? "above" : "not above"} the threshold, ${threshold}.`;
  const rest = `The paths leave ${fixed(100 * cell.misfit, 0, "%")} of the energy unexplained.`;
  if (cell.multipath) {
    // The mirror rule knows a pair's angles beforehand, and so asks only that it fits better.
    const why = cell.threshold === 0 ? "A target and its mirror image predict the pair. " : "";
    return ["Multipath.", `${why}${test} ${rest}`];
  }
  if (paths.some(isGhost)) {
    return ["A mirror image.", `A target and a pair predict it. ${test} ${rest}`];
  }
  return ["No multipath.", `${test} ${rest}`];
}

function describeCell(cell, paths) {
  const [finding, reason] = cell ? verdict(cell, paths) : ["This frame has no cells.", ""];
  const strong = Object.assign(document.createElement("strong"), { textContent: finding });
  element("verdict").replaceChildren(strong, " ", reason);
  element("paths").replaceChildren();
  for (const path of paths) {
    const row = element("paths").insertRow();
    const source = Number.isFinite(path.source_cell) ? `cell ${path.source_cell}` : "";
    const angles = [path.dod, path.doa].map((angle) => fixed(angle, 1, "°"));
    for (const text of [path.label, ...angles, fixed(path.snr_db, 1, " dB"), source]) {
      row.insertCell().textContent = text;
    }
  }
}

function drawCell(frame, cell) {
  const paths = frame.paths.filter((path) => path.cell === cell?.cell);
  describeCell(cell, paths);
  const length = 2 * data.tx.length * data.rx.length;
  let snapshot = new Float64Array(length);
  if (cell) snapshot.set(frame.snapshots.subarray(cell.row * length, (cell.row + 1) * length));
  if (element("subtract").checked) snapshot = withoutDirectPaths(snapshot, paths);
  const map = {
    type: "heatmap",
    x: mapAngles,
    y: mapAngles,
    z: angleMap(snapshot),
    zmin: MAP_FLOOR_DB,
    zmax: 0,
    zsmooth: "fast",
    colorscale: [[0, "#ffffff"], [0.45, "#dde5ec"], [0.8, "#72869a"], [1, theme.ink]],
    colorbar: { title: { text: "dB" }, thickness: 12, outlinewidth: 0 },
    hovertemplate: "leaves at %{y:.1f}°, arrives at %{x:.1f}°: %{z:.1f} dB<extra></extra>",
  };
  const ends = data.field_of_view;
  const diagonal = { x: ends, y: ends, mode: "lines", hoverinfo: "skip" };
  diagonal.line = { color: theme.direct, width: 1, dash: "dot" };
  const fitted = {
    x: paths.map((path) => path.doa),
    y: paths.map((path) => path.dod),
    text: paths.map((path) => path.label),
    mode: "markers",
    hoverinfo: "text",
    marker: {
      symbol: paths.map((path) => SYMBOLS[path.name]),
      color: paths.map((path) => theme[path.name]),
      size: 12,
      line: { color: "white", width: 0.7 },
    },
  };
  const square = { constrain: "domain", ticksuffix: "°", showgrid: false, showline: true, mirror: true };
  return plot("angles", [map, diagonal, fitted], {
    showlegend: false,
    xaxis: axis("arrival; direct paths lie on the diagonal", { ...square, range: [...ends] }),
    yaxis: axis("departure", { ...square, range: [...ends], scaleanchor: "x" }),
  });
}
