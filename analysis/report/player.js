// The one clock that the slider, the machines and the charts' cursors share.

const RATES = [0.001, 0.01, 0.1, 0.25, 0.5, 1, 2, 10];
const SCALE_PIXELS = 48; // kept free round a machine
const KEY_STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

const [slider, clock, playButton, rateChoice, glimpse] = ["time", "clock", "play", "rate", "glimpse"].map((id) =>
  document.getElementById(id),
);
const canvases = [...document.querySelectorAll(".stage")];
const stages = DATA.stages.map((data) => new Stage(data));
const charts = new Charts(seek);
const decimals = clamp(Math.ceil(-Math.log10(Math.min(DATA.sample, 0.01) / DATA.timeUnit.size) - 1e-9), 0, 9);
const reading = (time) => `${(time / DATA.timeUnit.size).toFixed(decimals)} ${DATA.timeUnit.name}`;
let now = 0;
let playing = null; // the request for the next frame

function show(time) {
  now = clamp(time, 0, DATA.end);
  slider.value = now;
  slider.setAttribute("aria-valuetext", (clock.textContent = reading(now)));
  // Machines that are compared share a scale, unless one would be too small to see.
  const fits = stages.map((stage, run) => stage.fit(canvases[run], SCALE_PIXELS));
  const shared = Math.min(...fits);
  stages.forEach((stage, run) => stage.draw(canvases[run], now, fits[run] < 4 * shared ? shared : fits[run], true));
  if (glimpse.clientWidth) stages[0].draw(glimpse, now, stages[0].fit(glimpse, 0), false);
  charts.show(now);
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  playButton.textContent = "Play";
}

function play() {
  if (now >= DATA.end) show(0);
  let before = null;
  const advance = (instant) => {
    // A tab that was hidden carries on from where it was.
    show(now + (Math.min(instant - (before ?? instant), 250) / 1000) * Number(rateChoice.value));
    before = instant;
    if (now < DATA.end) playing = requestAnimationFrame(advance);
    else pause();
  };
  playing = requestAnimationFrame(advance);
  playButton.textContent = "Pause";
}

function seek(time) {
  pause();
  show(time);
}

function drawPoses() {
  for (const button of document.querySelectorAll(".moment")) {
    const { run, time, mechanism, point } = button.dataset;
    stages[run].drawPose(button.querySelector("canvas"), Number(time), mechanism, point);
  }
}

// A very short run starts in slow motion.
const firstRate = RATES.findLast((rate) => rate <= 1 && rate <= DATA.end) ?? RATES[0];
rateChoice.append(...RATES.map((rate) => new Option(`${rate}×`, rate, false, rate === firstRate)));
clock.style.minWidth = `${reading(DATA.end).length}ch`;

playButton.addEventListener("click", () => (playing === null ? play() : pause()));
for (const event of ["input", "change"]) slider.addEventListener(event, () => seek(slider.valueAsNumber));
slider.addEventListener("keydown", (event) => {
  if (!(event.key in KEY_STEPS)) return;
  event.preventDefault();
  seek(now + KEY_STEPS[event.key] * Math.max(DATA.sample, Math.min(DATA.end / 400, 0.1)));
});
for (const button of document.querySelectorAll(".moment")) {
  button.addEventListener("click", () => {
    seek(Number(button.dataset.time));
    canvases[button.dataset.run].scrollIntoView({ block: "center" });
  });
}
addEventListener("resize", () => show(now));

show(0);
drawPoses();
// Plotly comes last in the page, so that the verdict and the machine don't wait for it.
addEventListener("DOMContentLoaded", async () => {
  for (const fold of document.querySelectorAll("details")) fold.addEventListener("toggle", () => charts.drawShown());
  await charts.drawShown();
  document.body.dataset.ready = "yes";
});
