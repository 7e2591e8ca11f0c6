"""The words of headers, titles and type columns, in lower case and without accents."""

import re
import unicodedata


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _meanings(**words: str) -> dict[str, str]:
    return {word: meaning for meaning, listed in words.items() for word in listed.split()}


# Whole headers beyond the released ones. Earlier spellings win.
HEADERS = {
    "store": "plant,werk,ship to,ship to id,ship to code,ship to party,ship to location,store gln,point of sale,"
    "punto vendita,punto de venta,point de vente,business unit,cost centre,cost center,store key,store description",
    "product": "asin,plu,material,stock code,stock no,stock number,part number,part no,part code,vendor stock number,"
    "vendor stock id,tcin,dpci,tpnb,tpnd,art nr,art no,matnr,codice articolo,reference produit,item key,product key,"
    "menu item,item description,product description,product title,material description,artikelbezeichnung,description",
    "date": "posting date,trading date,trading day,calendar date,calendar day,business day,activity date,txn date,"
    "trans date,trx date,pos date,movement date,balance date,date sold,date of sale,date counted,date delivered,"
    "date received,received date,receipt date,due date,required date,requested date,requested delivery date,"
    "required by,deliver on,deliver by,need by,ship date,invoice date,document date,order date,sent date,date to,"
    "end,until,valid to,valid until,promo end,promotion end,offer end,promo end date,promotion end date,as at,period,"
    "date range,daily,date key,date id,dt,ds,belegdatum,buchungsdatum,verkaufsdatum,lieferdatum,stichtag,tag,bis,"
    "date de vente,date de livraison,fecha de venta,fecha venta,data,data vendita,dag,dia,dato,"
    "run date,print date,export date,extract date,file date,printed,generated,created,created date,druckdatum",
    "from_date": "date from,start,valid from,promo start,promotion start,offer start,promo start date,"
    "promotion start date,period start date,begin date,von",
    "week_ending": "week end date,w e,w e date,we date,wk end,wk ending,wk end date,week ending on,weekend date,"
    "week ending saturday,week ending sunday,end of week",
    "week_starting": "week start date,week starting date,week commencing date,week begin date,w c,w c date,wk start,"
    "start of week,wochenbeginn",
    "week": "week,wk,week no,week number,week nbr,week id,week code,year week,iso week,kw,kalenderwoche,woche,"
    "semaine,semana,settimana,cw,calendar week,fiscal week,retail week,wm week,walmart week,wm yr wk,wm year week,"
    "walmart calendar week,trading week,promo week",
    "month": "month,year month,calendar month,monat,mois,mes,maand,mese",
    "year": "year,iso year,fiscal year,calendar year,jahr,annee,ano,jaar,anno",
    "weekday": "weekday,day of week,day name,dow,wochentag",
    "timestamp": "date time,date and time,transaction time,transaction timestamp,transaction datetime,sale time,"
    "sold on,count time,paid at,closed at,created at,processed at,zeitstempel,zeitpunkt,ts",
    "time": "time of day,uhrzeit,zeit,heure,hora,tijd",
    "unit": "units of measure,uom code,unit code,base uom,base unit,base unit of measure,bun,stock uom,sales uom,"
    "qty uom,quantity unit,qty unit,u m,me,bme,mengeneinheit,basismengeneinheit,unite,unidad,eenheid",
    "pack": "pack size,case pack,case size,units per case,pack,pack qty,case pack qty,qty per case,units case,"
    "pieces per case,outer size,vnpk qty,vpe,gebinde,colisage,pcb",
    "type": "transaction type,txn type,trans type,trx type,movement type,movement,entry type,document type,doc type,"
    "voucher type,line type,record type,sale type,sale kind,receipt type,activity,activity type,action,transaction,"
    "measure,measures,measure name,measure names,metric,metrics,key figure,kpi,fact,data type,values,variable,"
    "attribute,scenario,version,reason,mvt,bwa,bewegungsart,belegart,buchungsart,kennzahl,typ,tipo,"
    "type de mouvement,mouvement,movimiento",
    "status": "stock status,inventory status,stock type,inventory type,lot status,quality status,disposition,"
    "condition,availability,status,state,order status,line status,transaction status,financial status,"
    "payment status,bestandsart,zustand,statut,estado",
    "void": "void,voided,is void,is voided,void flag,cancelled,canceled,is cancelled,is canceled,cancelled at,"
    "deleted,is deleted,training,training mode,storno,storniert,annule,anulado",
    "refund": "is return,is refund,return flag,refund flag",
    "bin": "bin,bin location,bin code,bin no,bin number,bin id,bin name,storage bin,storage location,sloc,"
    "stock location,shelf location,sub location,subinventory,area,zone,aisle,bay,slot,rack,fixture,room,"
    "location in store,store area,stock area,storage area,storage,position,place,"
    "lagerort,lagerplatz,emplacement,ubicacion",
    "lot": "lot,lot no,lot number,lot id,lot code,batch,batch no,batch number,batch id,batch code,lot serial number,"
    "serial number,charge,lote,lotto",
    "expiry": "expiry,expiry date,expires,expires on,expiration,expiration date,exp date,exp,best before,"
    "best before date,best before end,best by,bbd,bbe,use by,use by date,sell by,sell by date,sled,sled bbd,mhd,"
    "verfallsdatum,dlc,dluo,tht,caducidad,fecha de caducidad,scadenza",
    "till": "till,till no,till id,till number,register,register id,register no,register name,terminal,terminal id,"
    "lane,device name,device id,pos id,kasse,caisse",
    "shopper": "receipt,receipt no,receipt number,receipt id,transaction id,transaction no,transaction number,"
    "ticket,ticket no,check id,basket,basket id,cashier,tender,payment id,payment method,payment type,discount,"
    "loyalty card,loyalty id,member id,discounts,tax,vat,bon,bon nr,bonnummer",
    "reference": "reference,ref,po,po number,po no,purchase order,purchase order number,customer po,order reference,"
    "order ref,order number,order no,order id,order,bestellnummer",
    "promotion": "promotion,promo,on promotion,on promo,is promo,promo flag,on offer,offer,deal,aktion",
    "price": "promo price,promotion price,offer price,deal price,sale price,aktionspreis,price,unit price,preis,prix",
    "target": "target",
}

# A label's header may be any words that end in one of these nouns, and perhaps a word for a code.
NOUNS = _meanings(
    store="store str shop site outlet branch location loc warehouse whse dc depot club restaurant pharmacy kiosk "
    "machine atm station customer account retailer chain banner client kunde markt laden standort lager filiale "
    "magasin tienda sucursal winkel filiaal vestiging negozio loja butik sklep",
    product="sku item product article material variant artikel produkt produit producto articulo articolo prodotto "
    "produto vare",
    gtin="gtin ean upc barcode",
)
PARTIES = _set("retailer customer account chain banner client kunde")  # may be who owns the store, or who shops in it
CODE_WORDS = _set("id code number no nr nbr num nummer ref key codigo codice # name desc description")
NOT_LABELS = _set("per by in at of on from source parent master category bin total home new top")

# With these words alone, `date` or `time` is that of the row's business, and not of a launch or a last count.
DATE_WORDS = _set("date datum fecha datetime timestamp time of the local utc gmt store business trading transaction")
DATE_WORDS |= _set(
    "trans txn sale sales sold completed closed paid invoice receipt ticket stock inventory count snapshot"
)

MEASURES = _meanings(
    sold="sold sales sale pos epos sellout scanned scan scans offtake consumption consumed usage withdrawals "
    "withdrawn dispensed demand verkauft verkaufte verkauf verkaufe abverkauf absatz absatzmenge verkaufsmenge vente "
    "ventes vendu vendue vendus vendues venta ventas vendida vendidas vendido vendidos verkocht verkoop afzet venduto "
    "venduta venduti vendite vendas salg solgt sprzedaz",
    stock="stock stocks onhand instock inventory inv soh oh qoh eoh balance unrestricted counted stocktake available "
    "sellable saleable bestand lagerbestand endbestand istbestand bestandsmenge inventur freiverwendbar voorraad "
    "existencia existencias inventario inventaire giacenza giacenze estoque saldo",
    delivered="supplied delivered delivery deliveries received receipts geliefert liefermenge lieferung wareneingang "
    "livre livree livraison entregado entregada entregadas recibido geleverd ontvangen consegnato",
    returns="returns returned return refunds refunded refund retouren retoure retours devoluciones resi",
    ordered="ordered order orders bestellt bestellmenge commandee pedido besteld",
    forecast="forecast forecasts forecasted fcst predicted prediction yhat prognose prevision pronostico",
)
CASES = _set("case cases cs carton cartons ctn ctns boxes outers crates trays kartons kisten colis cajas")
LOOSE = _set("loose singles broken odd split lose")
QUANTITIES = (
    _set("quantity quantities qty qnty units unit u un pieces pcs pc each eaches ea items count volume vol kg lb lbs")
    | _set("menge anzahl stuck stk quantite qte unites cantidad cant unidades uds aantal stuks quantita qta pezzi")
    | _set("quantidade qtd antal ilosc pallet pallets actual actuals")
    | CASES
    | LOOSE
)
CLOSING = _set("closing close end ending final eod eop eow")
CURRENT = _set("curr current currently now")
FILLERS = (
    _set("net gross total sum of in on at as the no number # level actual actuals physical store str day daily")
    | _set("week weekly ty cy today item line lineitem product customer shoppers full not editable de en im")
    | _set("location shop branch site outlet")
    | CLOSING
    | CURRENT
)
# Words that make a column something else than this period's units.
BARRED = _meanings(
    money="$ eur usd gbp chf cad aud nzd sek nok dkk pln czk jpy inr zar mxn brl euro euros dollars dollar value val "
    "amount amt revenue turnover takings cost costs cogs price margin profit tax vat retail rrp gmv valuation umsatz "
    "kr zl kc ek vk wert betrag erlos bestandswert valeur montant ca ttc ht importe valor valore "
    "importo omzet waarde bedrag",
    share="% pct percent percentage share rate ratio index rank growth change chg variance var diff difference vs "
    "avg average mean per velocity turns cover days weeks dos wos woc doh stores sellthrough",
    flag="? flag status is has indicator",
    earlier="ly py lw ya yago prior previous prev last vorjahr vj opening open beginning begin start starting "
    "initial bop boh anfangsbestand ytd mtd wtd cumulative cum rolling",
    elsewhere="onorder intransit transit incoming inbound pipeline backorder backordered reserved committed allocated "
    "outofstock oos lost",
    unsellable="damaged damage damages expired blocked quarantine quarantined unsellable unavailable waste wastage "
    "rejected refused wasted shrink shrinkage scrap scrapped spoiled defective inspection "
    "restricted hold recalled gesperrt "
    "beschadigt abgelaufen bruch verderb perime caducado",
    planned="min minimum max maximum safety target budget plan planned projected expected suggested recommended "
    "reorder par capacity",
)
# In brackets after a usual title, these leave open whose figure it is, or how large.
DOUBTFUL = _set("warehouse whse dc depot supplier thousands thousand k wks")
TYPE_WORDS = _set("movement direction transaction trans txn trx type reason code kind category description")
METRICS = _set("measure measures metric metrics figure kpi values variable data fact attribute kennzahl")
NOT_ACTUAL = _set("budget target plan ly py")
UNSOLD = _set("unsold stale stales vendor supplier rtv remission remissionen invendus")

# What a row of a type or status column does.
MOVEMENTS = _meanings(
    sold="sal sls payment issue issued invoice 251 601",
    returns="ret rtn credit creditnote 252 602 651",
    delivered="rcv rcpt dlv receipt receiving receive goodsin gr grn purchase 101",
    stock="count cyclecount snapshot",
    void="void voided cancelled canceled cancel cancellation deleted failed declined training storno storniert",
    other="transfer transfers adjustment adjust adj adjmt theft loss correction writeoff markdown "
    "sample donation umlagerung",
)

# Whole words in the name of a file or a tab, or in a title.
TOPICS = _meanings(
    sold="sale sales sold umsatz absatz ventes ventas pos epos sellout till tills verkauf abverkauf verkoop vendite",
    stock="stock stocks stocktake inventory onhand count counts bestand inventur voorraad soh lagerbestand inventario "
    "inventaire",
    delivered="delivery deliveries delivered received lieferungen livraisons",
    ordered="order orders bestellungen",
    forecast="forecast forecasts prognose",
    promotion="promotion promotions promo promos offers deals aktionen",
    returns="returns refunds",
    supply="supply",
    other="waste wastage shrink budget target targets transfers adjustments",
    money="$ revenue value values turnover dollars eur usd gbp prices margin",
)

_PHRASES = {
    "onhand": "on hand|in hand",
    "instock": "in stock",
    "outofstock": "out of stock",
    "onorder": "on order",
    "intransit": "in transit",
    "ly": "last year|year ago|prior year|previous year",
    "ty": "this year|current year|this week",
    "sellout": "sell out|sell (?:through|thru)(?= (?:units|qty|quantity))",
    "sellthrough": "sell (?:through|thru)",
    "ytd": "(?:year|month|week) to date",
    "freiverwendbar": "frei verwendbar",
    "unrestricted": "unrestricted use",
    "goodsin": "goods in|stock in",
    "issue": "stock out|goods out",
    "writeoff": "write off",
}
_PHRASE = re.compile("|".join(rf"\b(?P<{word}>{phrase})\b" for word, phrase in _PHRASES.items()))


def words_of(text: str) -> list[str]:
    """`On-Hand $ (last year)` gives onhand, $ and ly."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500])
    text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    text = re.sub("[€£¥₹]", "$", text.casefold())
    spaced = " ".join(re.findall(r"[^\W\d_]+|\d+|[$%?#]", text))
    return _PHRASE.sub(lambda found: found.lastgroup or "", spaced).split()
