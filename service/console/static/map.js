// Pan, zoom and optional tiles for the map that the server draws. Coordinates are Web Mercator, scaled and shifted.

import { followRoads } from "./roads.js";

const TILE_PIXELS = 256;
const MOST_ZOOM = 200;
const NARROW_PIXELS = 600;

export function animateMap(frame) {
  const svg = frame.querySelector("svg");
  const [, , width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
  const whole = { x: width / 2, y: height / 2, zoom: 1 };
  let view = { ...whole };

  // A phone has no room for the margins that a desk leaves around the places.
  function wholeUnitsPerPixel() {
    const [across, down] = frame.dataset.extent.split(" ").map(Number);
    const fitted = Math.max(width / svg.clientWidth, height / svg.clientHeight);
    if (svg.clientWidth >= NARROW_PIXELS) return fitted;
    return Math.max(across / (svg.clientWidth - 50), down / (svg.clientHeight - 130), fitted / 4);
  }
  const unitsPerPixel = () => wholeUnitsPerPixel() / view.zoom;

  function draw() {
    const fitted = Math.max(width / svg.clientWidth, height / svg.clientHeight);
    const [w, h] = [width, height].map((side) => side * (wholeUnitsPerPixel() / fitted) / view.zoom);
    svg.setAttribute("viewBox", `${view.x - w / 2} ${view.y - h / 2} ${w} ${h}`);
    svg.style.setProperty("--pixel", unitsPerPixel());
    svg.classList.toggle("zoomed", view.zoom > 1);
    drawScale(frame, unitsPerPixel());
    thinLabels(frame, svg);
    if (frame.dataset.tiles) drawTiles(frame, svg, view, unitsPerPixel());
  }

  function zoom(factor) {
    view.zoom = Math.min(view.zoom * factor, MOST_ZOOM);
    if (view.zoom <= 1) view = { ...whole };
    draw();
  }

  function pan(right, down) {
    view.x = Math.min(Math.max(view.x + right * unitsPerPixel(), 0), width);
    view.y = Math.min(Math.max(view.y + down * unitsPerPixel(), 0), height);
    draw();
  }

  const keys = {
    "+": () => zoom(1.6), "=": () => zoom(1.6), "-": () => zoom(1 / 1.6), 0: () => zoom(0),
    ArrowLeft: () => pan(-60, 0), ArrowRight: () => pan(60, 0), ArrowUp: () => pan(0, -60), ArrowDown: () => pan(0, 60),
  };
  svg.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  for (const button of frame.querySelectorAll("[data-key]")) button.addEventListener("click", keys[button.dataset.key]);
  // A bare wheel scrolls the page. A pinch on a touchpad arrives with the control key.
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15);
  }, { passive: false });
  followPointers(svg, pan, zoom);
  highlightRoutes(svg);
  followRoads(frame);
  new ResizeObserver(() => svg.clientWidth && draw()).observe(frame);
}

// The server places labels for a wide map. Those that collide or are cut off at this size are left out.
function thinLabels(frame, svg) {
  const labels = [...svg.querySelectorAll(".label")].sort((a, b) => !a.closest(".bad, .warn") - !b.closest(".bad, .warn"));
  if (!labels.length) return;
  const edge = svg.getBoundingClientRect();
  const obstacles = frame.querySelectorAll(".stop circle:not(.ring), .depot rect, .map-tools");
  const taken = [...obstacles].map((part) => part.getBoundingClientRect());
  const boxes = labels.map((label) => label.getBoundingClientRect());
  const overlap = (a, b) => a.left < b.right - 2 && b.left < a.right - 2 && a.top < b.bottom - 2 && b.top < a.bottom - 2;
  boxes.forEach((box, n) => {
    const crowded = box.left < edge.left || box.right > edge.right || taken.some((other) => overlap(box, other));
    labels[n].classList.toggle("crowded", crowded);
    if (!crowded) taken.push(box);
  });
}

function followPointers(svg, pan, zoom) {
  const pointers = new Map();
  let travelled = 0;
  svg.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, event);
    travelled = 0;
  });
  svg.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    if (other) zoom(distance(event, other) / Math.max(distance(last, other), 1));
    else pan(last.clientX - event.clientX, last.clientY - event.clientY);
    travelled += distance(last, event);
    pointers.set(event.pointerId, event);
  });
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => pointers.delete(event.pointerId));
  svg.addEventListener("click", (event) => travelled > 6 && event.preventDefault());
  svg.addEventListener("dragstart", (event) => event.preventDefault());
}

function distance(a, b) {
  return Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
}

function highlightRoutes(svg) {
  const trucks = [...document.querySelectorAll(".truck")];
  function show(pointedAt) {
    const chosen = trucks.filter((truck) => truck.open || truck === pointedAt).map((truck) => truck.dataset.route);
    for (const route of svg.querySelectorAll("[data-route]")) {
      route.classList.toggle("dimmed", chosen.length > 0 && !chosen.includes(route.dataset.route));
    }
  }
  for (const truck of trucks) {
    truck.addEventListener("pointerenter", () => show(truck));
    for (const name of ["pointerleave", "toggle"]) truck.addEventListener(name, () => show(null));
  }
}

function drawScale(frame, unitsPerPixel) {
  const kmPerPixel = Number(frame.dataset.km) * unitsPerPixel;
  const decade = 10 ** Math.floor(Math.log10(110 * kmPerPixel));
  const km = [5, 2, 1].map((step) => step * decade).find((length) => length <= 110 * kmPerPixel);
  const bar = frame.querySelector(".map-scale");
  bar.textContent = km < 1 ? `${Math.round(km * 1000)} m` : `${km} km`;
  bar.style.width = `${km / kmPerPixel}px`;
}

function drawTiles(frame, svg, view, unitsPerPixel) {
  const [world, left, top] = ["world", "left", "top"].map((name) => Number(frame.dataset[name]));
  const z = Math.min(Math.max(Math.round(Math.log2(world / unitsPerPixel / TILE_PIXELS)), 0), 18);
  const [count, size] = [2 ** z, world / 2 ** z];
  const span = (centre, pixels) => [-1, 1].map((side) => Math.floor((centre + side * pixels * unitsPerPixel / 2) / size));
  const [west, east] = span(left + view.x, svg.clientWidth);
  const [north, south] = span(top + view.y, svg.clientHeight);
  const layer = svg.querySelector(".tiles");
  const stale = new Map([...layer.children].map((tile) => [tile.dataset.place, tile]));
  for (let x = west; x <= east; x++) {
    for (let y = Math.max(north, 0); y <= Math.min(south, count - 1); y++) {
      if (stale.delete(`${z}/${x}/${y}`)) continue;
      const href = frame.dataset.tiles.replace("{z}", z).replace("{x}", (x % count + count) % count).replace("{y}", y);
      const tile = layer.appendChild(document.createElementNS(svg.namespaceURI, "image"));
      const attributes = { href, x: x * size - left, y: y * size - top, width: size, height: size };
      for (const [name, value] of Object.entries(attributes)) tile.setAttribute(name, value);
      tile.dataset.place = `${z}/${x}/${y}`;
    }
  }
  for (const tile of stale.values()) tile.remove();
}
