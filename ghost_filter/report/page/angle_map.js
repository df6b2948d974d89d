// A snapshot's power by departure and arrival angle.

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

function amplitude(pattern, values) {
  const energy = inner(pattern, pattern)[0];
  return inner(pattern, values).map((part) => (energy < 1e-9 ? 0 : part / energy));
}

function add(values, [re, im], pattern) {
  for (let i = 0; i < pattern.length; i += 2) {
    values[i] += re * pattern[i] - im * pattern[i + 1];
    values[i + 1] += re * pattern[i + 1] + im * pattern[i];
  }
}

const projectOut = (pattern, values) => add(values, amplitude(pattern, values).map((part) => -part), pattern);

const steering = (path) => wave(data.tx.flatMap((t) => data.rx.map((r) => t * sine(path.dod) + r * sine(path.doa))));

// What of the values none of the paths can explain.
function unexplained(values, paths) {
  const rest = values.slice();
  const basis = [];
  for (const pattern of paths.map(steering)) {
    for (const earlier of basis) projectOut(earlier, pattern);
    projectOut(pattern, rest);
    basis.push(pattern);
  }
  return rest;
}

// The snapshot, less the least-squares fit of all its paths but the `wanted`.
function isolate(snapshot, paths, wanted) {
  const rest = unexplained(snapshot, paths);
  for (const path of wanted) {
    const own = unexplained(steering(path), paths.filter((other) => other !== path));
    add(rest, amplitude(own, snapshot), steering(path));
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
