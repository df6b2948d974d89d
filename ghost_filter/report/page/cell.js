// One cell: the test's verdict on it, its map of departure against arrival angle, and its paths.

const MAP_COLOURS = [[255, 255, 255], [238, 242, 246], [205, 216, 226], [124, 143, 162], [28, 37, 48]];

function verdict(cell) {
  if (!cell) return "This frame has no cells.";
  if (!cell.tested) return `Cell ${cell.cell} was not tested.`;
  const [statistic, threshold] = [cell.statistic, cell.threshold].map((value) => fixed(value, 2));
  const above = cell.statistic > cell.threshold ? "above" : "not above";
  return (
    `Cell ${cell.cell}: the test for a pair gives ${statistic}, ${above} its threshold of ${threshold}. ` +
    `The paths leave ${fixed(100 * cell.misfit, 0, "%")} of the energy unexplained.`
  );
}

function cellMap(frame, cell, paths) {
  const length = 2 * data.tx.length * data.rx.length;
  const snapshot = new Float64Array(length);
  if (cell) snapshot.set(frame.snapshots.subarray(cell.row * length, (cell.row + 1) * length));
  return angleMap(isOn("subtract") ? withoutDirectPaths(snapshot, paths) : snapshot);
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

function drawMap(power, paths) {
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
  label(pen, "arrival; direct paths lie on the diagonal", [left + size / 2, top + size + 24]);
  pen.rotate(-Math.PI / 2);
  label(pen, "departure", [-top - size / 2, left - 38]);
}

function drawCell(frame, chosen) {
  const cell = frame.cells.find((one) => one.cell === chosen?.cell);
  const paths = frame.paths.filter((path) => path.cell === cell?.cell);
  element("verdict").textContent = verdict(cell);
  element("paths").replaceChildren();
  for (const path of paths) {
    const row = element("paths").insertRow();
    for (const text of [path.label, degrees(path.dod), degrees(path.doa), fixed(path.snr_db, 1, " dB")]) {
      row.insertCell().textContent = text;
    }
  }
  drawMap(cellMap(frame, cell, paths), paths);
}
