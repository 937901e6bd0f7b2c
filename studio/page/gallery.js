// The first page: a card for each design.

async function showGallery() {
  byId("gallery").hidden = false;
  const { cards = [], errors = [] } = await (await post("gallery", {})).json();
  byId("gallery").append(...errors.map((error) => make("p", { className: "error" }, sentence(error))));
  const pictures = cards.map(({ name, title, about, isExample, isEdited }) => {
    const [section, picture] = [byId(isExample ? "bundled" : "own"), make("div", { className: "picture" })];
    const file = make("code", {}, name, isEdited && make("em", {}, "unsaved edits"));
    section.hidden = false;
    section.lastElementChild.append(make("li", {}, make("a", { href: addressOf(name) }, picture, make("b", {}, title), file, make("small", {}, about))));
    return [name, picture];
  });
  // One at a time, so that the server is free as soon as a design is chosen.
  for (const [name, picture] of pictures) {
    const outcome = await post("thumbnail", { name }).then(outcomeOf).catch(() => null);
    if (!outcome) return;
    picture.append(outcome.svg ? make("img", { alt: "", src: `data:image/svg+xml,${encodeURIComponent(outcome.svg)}` }) : "It has an error. Open it to mend that.");
  }
  document.body.dataset.state = "current";
}
