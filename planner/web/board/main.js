// The berth board. The service's news goes into the store, and each part of the page shows its share of that.

import { showChart } from "./chart/chart.js";
import { showDetails } from "./panels/details.js";
import { offerDialogs } from "./panels/dialogs.js";
import { showHeader } from "./panels/header.js";
import { showKpis } from "./panels/kpis.js";
import { showNotices } from "./panels/notices.js";
import { showShipForms } from "./panels/ship-forms.js";
import { showTable } from "./panels/table.js";
import { showToolbar } from "./panels/toolbar.js";
import { showWhatIf } from "./panels/what-if.js";
import { stayConnected } from "./service/connection.js";
import { keepWhatIfCurrent } from "./service/what-if-requests.js";

// The chart measures the room that the others leave, so it comes after them.
showHeader();
showKpis();
showToolbar();
showTable();
showNotices();
showDetails();
showShipForms();
showWhatIf();
offerDialogs();
showChart();
keepWhatIfCurrent();
stayConnected();
