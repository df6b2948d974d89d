// The recording's frames, unpacked.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const theme = data.theme;
const hasCells = data.tx.length > 0; // or else points alone
const isFilm = data.frames.length > 1;
const GHOST_KINDS = ["first_order", "mirror", "clutter"];
const ARRAYS = { i1: Int8Array, u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f2: Uint16Array, f4: Float32Array };

const isOn = (id) => element(id).getAttribute("aria-pressed") === "true";
const sum = (values) => values.reduce((total, value) => total + value, 0);

function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function fromHalfFloat(bits) {
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
  const size = exponent === 31 ? (fraction ? NaN : Infinity) : (fraction + (exponent > 0)) * 2 ** (Math.max(exponent, 1) - 15);
  return bits >> 15 ? -size : size;
}

function unpack(packed) {
  const [type, text] = [packed.slice(0, 2), atob(packed.slice(3))];
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const values = new ARRAYS[type](bytes.buffer);
  return type === "f2" ? new Float32Array(values).map(fromHalfFloat) : values;
}

// Columns become one object per row, of the rows that are `wanted`.
function rows(packed = {}, wanted = () => true) {
  const columns = Object.fromEntries(Object.entries(packed).map(([name, one]) => [name, unpack(one)]));
  const [names, table] = [Object.keys(columns), []];
  for (let row = 0; row < columns[names[0]]?.length; row++) {
    if (!wanted(columns, row)) continue;
    const object = { row };
    for (const name of names) object[name] = columns[name][row];
    table.push(object);
  }
  return table;
}

function tuples(values, length) {
  return Array.from({ length: values.length / length }, (_, i) =>
    values.subarray(i * length, (i + 1) * length),
  );
}

// `went` is the verdict of the run; `judged` adds that of the slider. All ghosts must be `wanted`.
function readPaths(position, wanted) {
  const packed = data.frames[position];
  const [paths, more] = [rows(packed.paths, wanted), rows(packed.ghosts)];
  let ghosts = 0, leg;
  for (const path of paths) {
    const kind = data.kinds[path.kind].name;
    Object.assign(path, { kind, position, went: GHOST_KINDS.includes(kind) });
    if (path.went) Object.assign(path, more[ghosts++], { row: path.row });
    if (kind !== "first_order") continue;
    if (leg) path.firstLeg = leg.row; // the same bounce, travelled the other way
    leg = leg ? undefined : path;
  }
  return paths;
}

// The points of the frames just before; `age` runs up to 1 for the oldest.
function readTrails(index) {
  const trails = [];
  for (let back = data.trail_frames; back > 0; back--) {
    const position = data.frames.findIndex((one) => one.index === index - back);
    for (const point of position < 0 ? rows(data.trails[index - back]) : readPaths(position)) {
      trails.push(Object.assign(judged(point), { age: back / data.trail_frames }));
    }
  }
  return trails;
}

// A frame, with the verdicts of the slider's threshold.
function readFrame(position) {
  const packed = data.frames[position];
  const paths = readPaths(position);
  for (const piece of rows(packed.evidence)) (paths[piece.path].evidence ??= []).push(piece);
  const more = sum(paths.map((path) => judged(path).removed - path.went));
  return {
    ...packed,
    position,
    paths,
    kept: packed.kept - more,
    removed: packed.removed + more,
    cells: rows(packed.cells),
    snapshots: hasCells ? unpack(packed.snapshots) : [],
    driver: rows(packed.driver).map((point) => ({ ...judged(point), isDrivers: true })),
    walls: packed.walls.map((wall) => ({ ...wall, outline: tuples(unpack(wall.outline), 2) })),
    trails: readTrails(packed.index),
  };
}

const nearestPosition = (index) => least(data.frames.keys(), (at) => Math.abs(data.frames[at].index - index));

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

const count = (value) => Math.round(value).toLocaleString("en");
