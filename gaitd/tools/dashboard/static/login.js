// A browser does not send the part of an address after the #, so the form carries the chosen wearer through the login.

const deviceIn = (text) => new URLSearchParams(text.slice(1)).get("device");

document.getElementById("device").value = deviceIn(location.hash) ?? deviceIn(location.search) ?? "";
