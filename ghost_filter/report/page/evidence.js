// A point's ghost probability, and the evidence that moved it most.

const FULL_BAR = 2; // log-odds
const LEAST_WEIGHT = 0.05;

// With as many digits as show which side of the threshold it is on.
function chance(probability) {
  if (probability > 0.999 && probability < 1) return ">0.999";
  const digits = [2, 3, 4].find((n) => ![threshold, 1].includes(Number(probability.toFixed(n))));
  return fixed(probability, [0, 1].includes(probability) ? 0 : (digits ?? 5));
}

function measured(value, unit) {
  if (Number.isNaN(value)) return "unknown";
  if (!Number.isFinite(value)) return "none found";
  if (unit === "rad") return degrees((value * 180) / Math.PI);
  if (unit === "yes or no") return value ? "yes" : "no";
  if (unit === "share") return fixed(100 * value, 0, "%");
  const name = value === 1 && /^[a-z]{3,}s$/.test(unit) ? unit.slice(0, -1) : unit;
  return fixed(value, Number.isInteger(value) ? 0 : Math.abs(value) < 1 ? 2 : 1, name && ` ${name}`);
}

function evidenceItem({ feature, value, weight }) {
  const { name, unit, sentence } = data.features[feature];
  const bar = make("i");
  bar.style.width = `${50 * Math.min(Math.abs(weight) / FULL_BAR, 1)}%`;
  const words = name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
  return make(
    "li",
    { className: weight > 0 ? "for-ghost" : "for-real" },
    make("span", {}, `${words}: `, make("b", {}, measured(value, unit))),
    make("div", { className: "scales" }, bar, make("span", {}, (weight > 0 ? "+" : "") + fixed(weight, 1))),
    make("small", {}, sentence),
  );
}

// The side that won comes first.
function showEvidence(path) {
  const known = Number.isFinite(path?.probability);
  element("chance").replaceChildren(...(known ? ["P(ghost) ", make("b", {}, chance(path.probability))] : []));
  const pieces = (path?.evidence ?? []).filter((piece) => Math.abs(piece.weight) >= LEAST_WEIGHT);
  pieces.sort((a, b) => (path.removed ? b.weight - a.weight : a.weight - b.weight));
  element("evidence").replaceChildren(...pieces.map(evidenceItem));
  element("weighing").hidden = !pieces.length;
  element("glossary").hidden = !/\b(pair|leg)s?\b/i.test(element("evidence").innerText);
}
