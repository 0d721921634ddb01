// The Print button of a report that the dashboard serves.

document.getElementById("print").onclick = () => print();
