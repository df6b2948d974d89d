// One cell: the test's verdict on it, its map of departure against arrival angle, and its paths.

const MAP_COLOURS = [[255, 255, 255], [238, 242, 246], [205, 216, 226], [124, 143, 162], [28, 37, 48]];

// What the cell's test has to do with the verdict on one of its paths.
function verdict(cell, path, paths) {
  if (!cell) return "This frame has no cells.";
  const [goes, stays] = path.removed === path.went ? ["is removed", "stays"] : ["would be removed", "would stay"];
  const fate = `The ringed path ${path.removed ? goes : stays}`;
  if (!cell.tested) return `${fate}. Cell ${cell.cell} was not tested.`;
  const [statistic, threshold] = [cell.statistic, cell.threshold].map((value) => fixed(value, 2));
  const isAbove = cell.statistic > cell.threshold;
  const test = `gives ${statistic}, ${isAbove ? "above" : "not above"} its threshold of ${threshold}`;
  if (path.name === "first_order") {
    if (isAbove) return `${fate}. The test for first-order ghosts ${test}.`;
    return `${fate}: it lies at the very angles that the scene predicts for a first-order ghost. A search of all angles is less keen, and ${test}.`;
  }
  if (path.removed) {
    return `${fate}, though it lies on the diagonal like a real target. The cell's test cannot see such a ghost: other evidence shows it.`;
  }
  const others = paths.some((other) => other.name === "first_order") ? ", though its cell holds first-order ghosts" : "";
  const overruled = isAbove && !others ? ", but other evidence speaks for a real target" : "";
  return `${fate}${others}. The test for first-order ghosts ${test}${overruled}.`;
}

function cellMap(frame, cell, paths, chosen) {
  const length = 2 * data.tx.length * data.rx.length;
  const snapshot = new Float64Array(length);
  if (cell) snapshot.set(frame.snapshots.subarray(cell.row * length, (cell.row + 1) * length));
  const bounce = (path) => path.firstLeg ?? path.row;
  const wanted = paths.filter((path) => bounce(path) === bounce(chosen));
  return angleMap(isOn("subtract") ? isolate(snapshot, paths, wanted) : snapshot);
}

function mapPicture(power) {
  const size = power.length;
  const shades = Array.from({ length: 64 }, (_, i) => [...blend(MAP_COLOURS, i / 63), 255]);
  const image = new ImageData(size, size);
  power.forEach((row, departure) => row.forEach((decibels, arrival) => {
    const shade = shades[Math.round(63 * (1 - decibels / MAP_FLOOR_DB))];
    image.data.set(shade, 4 * ((size - 1 - departure) * size + arrival));
  }));
  const picture = Object.assign(document.createElement("canvas"), { width: size, height: size });
  picture.getContext("2d").putImageData(image, 0, 0);
  return picture;
}

function drawMap(power, paths, chosen) {
  const { pen, width, height } = penFor(element("angles"));
  const size = Math.min(width - 50, height - 36);
  const [left, top] = [(width - size + 44) / 2, 4];
  const [low, high] = data.field_of_view;
  const along = (angle) => ((angle - low) / (high - low)) * size;
  const at = (arrival, departure) => [left + along(arrival), top + size - along(departure)];
  pen.drawImage(mapPicture(power), left, top, size, size);
  stroke(pen, [at(low, low), at(low, high), at(high, high), at(high, low), at(low, low)], theme.grid);
  stroke(pen, [at(low, low), at(high, high)], theme.direct, 1, [2, 4]);
  for (const angle of ticks(low, high, (high - low) / 6)) {
    label(pen, fixed(angle, 0, "°"), [at(angle, low)[0], top + size + 9]);
    label(pen, fixed(angle, 0, "°"), [left - 4, at(low, angle)[1]], "right");
  }
  for (const path of paths) mark(pen, SHAPES[path.name], at(path.doa, path.dod), theme[path.name], 4);
  if (chosen) {
    mark(pen, "ring", at(chosen.doa, chosen.dod), "white", 9.5); // shows on a dark peak
    mark(pen, "ring", at(chosen.doa, chosen.dod), theme.ink, 11);
  }
  label(pen, "arrival; real targets lie on the diagonal", [left + size / 2, top + size + 24]);
  pen.rotate(-Math.PI / 2);
  label(pen, "departure", [-top - size / 2, left - 38]);
}

function drawCell(frame, chosen) {
  const cell = frame.cells.find((one) => one.cell === chosen?.cell);
  const paths = frame.paths.filter((path) => path.cell === cell?.cell);
  element("verdict").textContent = verdict(cell, chosen, paths);
  element("misfit").textContent = cell?.tested
    ? `The paths leave ${fixed(100 * cell.misfit, 0, "%")} of the energy unexplained.`
    : "";
  element("paths").replaceChildren(...[...paths].sort((a, b) => (b === chosen) - (a === chosen)).map((path) => {
    const what = path.removed ? causeOf(path).title : path.name === "untested" ? "Kept untested" : "Kept";
    const row = pathRow(path, [what, degrees(path.dod), degrees(path.doa), fixed(path.snr_db, 1, " dB")]);
    row.setAttribute("aria-selected", path === chosen);
    return row;
  }));
  drawMap(cellMap(frame, cell, paths, chosen), paths, chosen);
}
