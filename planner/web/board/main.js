// The berth board. The service's messages go into the store, and each part of the page shows its share of that.

import { showChart } from "./chart/chart.js";
import { offerActionDialog } from "./panels/action-dialog.js";
import { offerAgentNotice } from "./panels/agent-notice.js";
import { showCallActions } from "./panels/call-actions.js";
import { showDetails } from "./panels/details.js";
import { offerDialogs } from "./panels/dialogs.js";
import { showHeader } from "./panels/header.js";
import { showHistory } from "./panels/history.js";
import { showKpis } from "./panels/kpis.js";
import { showNotices } from "./panels/notices.js";
import { offerSheetSync } from "./panels/sheet-sync.js";
import { showTable } from "./panels/table.js";
import { showToasts } from "./panels/toast.js";
import { showToolbar } from "./panels/toolbar.js";
import { showWhatIf } from "./panels/what-if.js";
import { showWhatIfForms } from "./panels/what-if-forms.js";
import { stayConnected } from "./service/connection.js";
import { keepWhatIfCurrent } from "./service/what-if-requests.js";

showHeader();
showKpis();
showToolbar();
showTable();
showNotices();
showHistory();
showDetails();
showCallActions();
showWhatIfForms();
showWhatIf();
showToasts();
offerDialogs();
offerActionDialog();
offerAgentNotice();
offerSheetSync();
// The chart measures the room that the others leave, so it comes after them.
showChart();
keepWhatIfCurrent();
stayConnected();
