// The recording's frames, unpacked.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const theme = data.theme;
const hasCells = data.tx.length > 0; // or else points alone

function bytes(base64) {
  const text = atob(base64);
  const values = new Int8Array(text.length);
  for (let i = 0; i < text.length; i++) values[i] = text.charCodeAt(i);
  return values;
}

const floats = (base64) => new Float32Array(bytes(base64).buffer);

// Columns become one object a row.
function rows(columns) {
  const table = [];
  for (const [name, base64] of Object.entries(columns)) {
    floats(base64).forEach((value, row) => ((table[row] ??= { row })[name] = value));
  }
  return table;
}

function tuples(values, length) {
  return Array.from({ length: values.length / length }, (_, i) =>
    values.subarray(i * length, (i + 1) * length),
  );
}

function readPaths(position) {
  const packed = data.frames[position];
  const paths = rows(packed.paths);
  const more = rows(packed.ghosts);
  let ghosts = 0;
  for (const path of paths) {
    Object.assign(path, data.kinds[path.kind], { position });
    path.removed = ["first_order", "mirror", "clutter"].includes(path.name);
    if (path.removed) Object.assign(path, more[ghosts++], { row: path.row });
  }
  return paths;
}

// The points of the frames just before; `age` runs up to 1 for the oldest.
function readTrails(index) {
  const trails = [];
  for (let back = data.trail_frames; back > 0; back--) {
    const steps = new Int16Array(bytes(data.trails[index - back] ?? "").buffer);
    const values = Float32Array.from(steps, (step) => step * data.trail_step);
    for (const [x, y, velocity, removed] of tuples(values, 4)) {
      trails.push({ x, y, velocity, removed, age: back / data.trail_frames });
    }
  }
  return trails;
}

function readFrame(position) {
  const packed = data.frames[position];
  return {
    ...packed,
    position,
    paths: readPaths(position),
    cells: rows(packed.cells),
    snapshots: bytes(packed.snapshots),
    driver: rows(packed.driver ?? {}).map((point) => ({ ...point, isDrivers: true })),
    walls: packed.walls.map((wall) => ({ ...wall, outline: tuples(floats(wall.outline), 2) })),
    trails: readTrails(packed.index),
  };
}

// The item with the least `cost`, and the first of equals.
function least(items, cost) {
  let best, lowest = Infinity;
  for (const item of items) {
    const value = cost(item);
    if (best === undefined || value < lowest) [best, lowest] = [item, value];
  }
  return best;
}

function fixed(value, digits, unit = "") {
  if (!Number.isFinite(value)) return "unknown";
  return Number(value.toFixed(digits)).toFixed(digits).replace("-", "−") + unit.replace(" ", "\u00a0");
}
