"use strict";
// One time drives both the chart's cursor and the net's tokens.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const [left, top_, width, height] = data.frame;
const slider = element("time");
const makespan = Number(slider.max);
const places = [...document.querySelectorAll("#net [data-place]")];
const initial = places.map((place) => Number(place.dataset.tokens));
const instants = [...new Set([...data.instants, ...data.changes.map(([time]) => time)])];
instants.sort((a, b) => a - b);
const SLACK = makespan * 1e-12; // a slider keeps only 15 digits
const SECONDS_TO_PLAY = Math.min(Math.max(instants.length / 2, 6), 40);
let playing = null;

const percent = (share) => `${100 * share}%`;
const rounded = (time) => String(Number(time.toPrecision(12)));

function showTokens(time) {
  const marking = [...initial];
  for (const [instant, counts] of data.changes) {
    if (instant > time + SLACK) break;
    for (const [place, count] of counts) marking[place] = count;
  }
  places.forEach((place, number) => {
    const count = marking[number];
    if (count === Number(place.dataset.tokens)) return;
    place.dataset.tokens = count;
    place.querySelector("path").setAttribute("d", data.dots[count] ?? "");
    place.querySelector("text").textContent = count < data.dots.length ? "" : count;
  });
}

function show(time) {
  slider.value = time;
  const isInstant = instants.some((instant) => Math.abs(instant - time) <= SLACK);
  element("clock").textContent = `time ${rounded(isInstant ? time : Number(time.toPrecision(4)))}`;
  element("cursor").style.left = percent(left + (width * time) / data.span);
  showTokens(time);
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  element("play").textContent = "Play";
}

function jump(time) {
  pause();
  show(Math.min(Math.max(time, 0), makespan));
}

function play() {
  const from = slider.valueAsNumber < makespan - SLACK ? slider.valueAsNumber : 0;
  const began = performance.now();
  function advance() {
    const time = from + (makespan * (performance.now() - began)) / 1000 / SECONDS_TO_PLAY;
    if (time >= makespan) return jump(makespan);
    show(time);
    playing = requestAnimationFrame(advance);
  }
  element("play").textContent = "Pause";
  advance();
}

function pointedAt(event) {
  const box = element("chart").getBoundingClientRect();
  const [x, y] = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  const row = data.rows[Math.floor(((y - top_) / height) * data.rows.length)];
  return { x, y, row, time: ((x - left) / width) * data.span };
}

function showTip(event) {
  const { x, y, row, time } = pointedAt(event);
  const bar = row?.find(([, , start, , released]) => start <= time && time < released);
  const tip = element("tip");
  tip.hidden = !bar;
  if (!bar) return;
  const [part, step, start, end, released] = bar;
  const wait = released > end ? `, waits until ${rounded(released)}` : "";
  tip.textContent = `${part}: ${step}, ${rounded(start)} to ${rounded(end)}${wait}`;
  Object.assign(tip.style, { left: percent(x), top: percent(y), translate: `${percent(-x)} -150%` });
}

Object.assign(element("cursor").style, { top: percent(top_), height: percent(height) });
slider.oninput = () => jump(slider.valueAsNumber);
element("play").onclick = () => (playing === null ? play() : pause());
element("next").onclick = () =>
  jump(instants.find((time) => time > slider.valueAsNumber + SLACK) ?? makespan);
element("back").onclick = () =>
  jump(instants.findLast((time) => time < slider.valueAsNumber - SLACK) ?? 0);
element("chart").onclick = (event) => jump(pointedAt(event).time);
element("chart").onmousemove = showTip;
element("chart").onmouseleave = () => (element("tip").hidden = true);
element("fit").onchange = (event) => element("net").classList.toggle("fit", event.target.checked);
element("fitting").hidden = !places.length;
show(0);
