// The page's data, and what all the scripts need.

/** Reads what packing.py wrote. */
function unpack(key, value) {
  const kind = value && typeof value === "object" && ["f4", "f8"].find((each) => each in value);
  if (!kind) return value;
  const text = atob(value[kind]);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return kind === "f4" ? new Float32Array(bytes.buffer) : new Float64Array(bytes.buffer);
}

const DATA = JSON.parse(document.getElementById("data").textContent, unpack);
const COLOURS = DATA.colours;
const FONT = getComputedStyle(document.body).fontFamily;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** The last of `count` rising values that is at most `value`, or else 0. */
function lastBefore(value, count, valueAt) {
  let [low, high] = [0, count - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (valueAt(middle) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Where `value` falls in a rising table: the nearest entry, and a function that interpolates a table like it. */
function locate(table, value) {
  const before = lastBefore(value, table.length, (i) => table[i]);
  const after = Math.min(before + 1, table.length - 1);
  const share = clamp((value - table[before]) / (table[after] - table[before]) || 0, 0, 1);
  const read = (values, width = 1, column = 0) =>
    values[before * width + column] * (1 - share) + values[after * width + column] * share;
  return { nearest: share < 0.5 ? before : after, read };
}

/** The largest of 1, 2, 5, 10… that is at most `value`. */
function roundBelow(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}

const tidy = (value) => String(Number(value.toPrecision(6))).replace("-", "−");
