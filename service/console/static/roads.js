// Bends the map's straight lines along the roads, one trip at a time, so that a slow router never holds up a page.

export async function followRoads(frame) {
  const note = frame.querySelector(".map-roads");
  for (const trip of frame.querySelectorAll("[data-road]")) {
    const road = await fetch(trip.dataset.road).then((answer) => answer.json()).catch(() => ({}));
    if (!frame.isConnected) return;
    note.hidden = false;
    if (!road.out) {
      note.textContent = "Straight lines: the router gave no roads";
      note.title = road.trouble ?? "";
      return;
    }
    trip.querySelector(".leg:not(.home)").setAttribute("d", road.out);
    trip.querySelector(".leg.home").setAttribute("d", road.home);
  }
}
