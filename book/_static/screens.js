// Fits tables and equations to the screen, enlarges figures, saves sources and unfolds for print.
(() => {
  const PHONE = 700; // pixels; on a wider screen a table that is too wide scrolls
  const all = (selector) => [...document.querySelectorAll(selector)];

  function room(element) {
    let box = element.parentElement;
    while (!box.clientWidth && box.parentElement) box = box.parentElement; // an inline parent
    const style = getComputedStyle(box);
    return box.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
  }

  // Gives each cell the heading of its column, whatever the cells above and before it span.
  function label(table) {
    const headings = [];
    const takenUntil = [];
    [...table.rows].forEach((row, y) => {
      let x = 0;
      for (const cell of row.cells) {
        while (takenUntil[x] > y) x++;
        const inHead = row.parentElement === table.tHead;
        if (!inHead && cell.colSpan === 1) cell.dataset.label = (headings[x] ?? []).join(", ");
        for (const end = x + cell.colSpan; x < end; x++) {
          takenUntil[x] = y + cell.rowSpan;
          const text = cell.textContent.trim();
          if (inHead && text) (headings[x] ??= []).push(text);
        }
      }
    });
  }

  function fitTable(table) {
    const tooWide = () => Math.max(table.offsetWidth, table.scrollWidth) > room(table) + 1;
    table.classList.remove("compact", "stacked");
    if (tooWide()) table.classList.add("compact");
    if (tooWide() && innerWidth < PHONE) {
      label(table);
      table.classList.add("stacked");
    }
  }

  // MathJax does not break lines, so an equation that is too wide is set in smaller type.
  function fitEquation(equation) {
    equation.style.fontSize = "";
    const formula = equation.querySelector("mjx-math");
    const space = equation.tagName === "DIV" ? equation.clientWidth : room(equation);
    for (let size = 95; formula?.offsetWidth > space - 2 && size >= 30; size -= 5) {
      equation.style.fontSize = `${size}%`;
    }
  }

  function fit() {
    all("article .math").forEach(fitEquation);
    all("article table").filter((table) => table.offsetWidth).forEach(fitTable);
  }

  function enlarge(image) {
    const dialog = Object.assign(document.createElement("dialog"), { className: "enlarged" });
    const close = Object.assign(document.createElement("button"), { textContent: "Close" });
    dialog.setAttribute("aria-label", "Enlarged figure");
    dialog.append(close, Object.assign(new Image(), { src: image.src, alt: image.alt }));
    dialog.addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
  }

  function letEnlarge(image) {
    image.classList.add("enlargeable");
    image.tabIndex = 0;
    image.title ||= "Enlarge";
    image.addEventListener("click", (event) => {
      event.preventDefault(); // Sphinx links a scaled image to its file
      enlarge(image);
    });
    image.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // or the same key would press Close
      enlarge(image);
    });
  }

  // A page opened from disk may not fetch or save a file beside it, but it may run a script.
  // So the build writes each source as a script too, which hands its text to this function.
  window.saveSource = (name, text) => {
    const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
  };

  function letDownload(link) {
    link.download = "";
    link.removeAttribute("target");
    if (location.protocol !== "file:") return;
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const script = Object.assign(document.createElement("script"), { src: `${link.href}.js` });
      script.onerror = () => location.assign(link.href);
      document.head.append(script);
    });
  }

  const unfolded = [];
  addEventListener("beforeprint", () => {
    unfolded.push(...all("article details:not([open])"));
    unfolded.forEach((details) => (details.open = true));
  });
  addEventListener("afterprint", () => {
    unfolded.splice(0).forEach((details) => (details.open = false));
  });

  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth) fit(); // a phone changes its height as it scrolls
    width = innerWidth;
  });
  document.addEventListener("toggle", (event) => event.target.querySelector("table, .math") && fit(), true);
  document.addEventListener("DOMContentLoaded", () => {
    all("article img").filter((image) => !image.closest("a:not(.image-reference)")).forEach(letEnlarge);
    all("a.btn-download-source-button").forEach(letDownload);
    fit();
  });
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    fit();
    document.documentElement.dataset.fitted = "";
  });
})();
