// Takes a report through time as a reader would, and leaves what it saw in the page as JSON.
(async () => {
  const seen = { frames: [] }, one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const wait = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));
  const rows = (id) => {
    const headings = all(`#${id} th`).map((cell) => cell.textContent);
    const cells = (row) => [...row.cells].map((cell, i) => [headings[i], cell.textContent]);
    return Object.fromEntries(all(`#${id} tbody tr`).map((row) => [row.cells[0].textContent, Object.fromEntries(cells(row))]));
  };
  const slider = one("#slider"), clock = () => one("#clock").textContent;

  for (let frame = 0; frame <= slider.max; frame++) {
    slider.value = frame;
    slider.dispatchEvent(new Event("input"));
    await wait(300);
    const water = all("#marks use").map((mark) => one(mark.getAttribute("href")).children[1]);
    seen.frames.push({
      clock: clock(),
      event: one("#happening").textContent,
      nodes: rows("nodes"),
      links: rows("links"),
      labels: all("#marks text").map((text) => [...text.children].map((line) => line.textContent)),
      arrows: Object.fromEntries(all("#marks polygon").map((arrow) => [arrow.dataset.link, Math.sign(arrow.getCTM().a)])),
      dashed: all("#pipes .closed").length,
      junction: all("#junctions path")[1].getAttribute("stroke"),
      water: water.filter((part) => part?.getAttribute("fill") === "#a9d3ee").map((part) => part.getBBox().height),
      bars: one("#bars").textContent,
    });
  }

  seen.marks = all("#events rect").map((mark) => mark.textContent);
  one("#events rect").dispatchEvent(new Event("click"));
  seen.atMark = clock();
  one("#play").click();
  await wait(750);
  seen.playing = [one("#play").textContent, clock()];
  await wait(20000);
  seen.played = [one("#play").textContent, clock()];

  seen.chosenAtFirst = one("#chosen").textContent;
  const box = all("#junctions path")[1].getBoundingClientRect();
  for (const type of ["pointerdown", "pointerup"]) {
    one("#map").dispatchEvent(new PointerEvent(type, { clientX: box.x + box.width / 2, clientY: box.y + box.height / 2, bubbles: true }));
  }
  seen.chosen = [one("#chosen").textContent, one("#plotted").value];

  document.body.append(Object.assign(document.createElement("pre"), { id: "seen" }));
  one("#seen").textContent = JSON.stringify(seen);
})();
