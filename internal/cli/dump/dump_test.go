package dump

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/pcep"
)

// described pairs objects with the end of their JSON, in which ' stands for ".
var described = []struct{ wire, want string }{
	{`[1/1P 21 1e 78 07]`, `{'class':'OPEN','class_code':1,'object_type':1,'p':true,'i':false,'version':1,'flags':['0x1'],'keepalive':30,'dead_timer':120,'session_id':7,'tlvs':[]}`},
	{`[2/1I 0000018d #9 (28 #1)]`, `'i':true,'request_id':9,'priority':5,'flags':['reoptimize','supply-objective','0x100'],'tlvs':[{'tlv':'PATH-SETUP-TYPE','tlv_code':28,'setup':'sr','setup_code':1}]}`},
	{`[3/1 00 8000 00 (1 #6)]`, `'nature_code':0,'flags':['unsatisfied-constraints'],'tlvs':[{'tlv':'NO-PATH-VECTOR','tlv_code':1,'flags':['unknown-destination','unknown-source']}]}`},
	{`[4/2 ::1 ::2]`, `'source':'::1','destination':'::2'}`},
	{`[5/2 ~7.5e9]`, `'existing':true,'bandwidth_bps':60000000000}`},
	{`[5/1 ~-1]`, `'bandwidth_bps':-8}`},
	{`[5/1 7fc00000]`, `'bandwidth_bps':'NaN'}`},
	{`[5/1 7f7fffff]`, `'bandwidth_bps':2.72225877e+39}`},
	{`[6/1 0000 03 0c ~0.1]`, `'metric':'delay-us','metric_code':12,'flags':['bound','computed'],'value':0.1}`},
	{`[6/1 0000 00 63 ff800000]`, `'metric':'unknown','metric_code':99,'flags':[],'value':'-Inf'}`},
	{`[7/1 <1L 10.0.0.0 1800>]`, `[{'subobject':'prefix','subobject_code':1,'loose':true,'prefix':'10.0.0.0/24'}]}`},
	{`[7/1 <36 1001 @16002 10.0.0.2>]`, `'flags':['label'],'label':16002,'nai':'ipv4-node','nai_code':1,'node':'10.0.0.2'}]}`},
	{`[7/1 <36 000b 03e82b40>]`, `'label':16002,'traffic_class':5,'bottom_of_stack':true,'ttl':64,'nai':'absent','nai_code':0}]}`},
	{`[7/1 <36 6000 #7 ::1 #1 ::2 #2>]`, `'sid_index':7,'nai':'link-local-adjacency','nai_code':6,'local':'::1','remote':'::2','local_interface':1,'remote_interface':2}]}`},
	{`[8/1 <4 0100 10.0.0.2 #5>]`, `'router_id':'10.0.0.2','interface':5,'flags':['protection-available']}]}`},
	{`[8/1 <3 0101 #17>]`, `'label':17,'c_type':1,'flags':['global']}]}`},
	{`[8/1 <1L 0102>]`, `[{'subobject':'unknown','subobject_code':129,'hex':'0102'}]}`},
	{`[9/1 #1 #2 #4 07 03 01 00]`, `'exclude_any':1,'include_any':2,'include_all':4,'setup_priority':7,'holding_priority':3,'flags':['local-protection'],'tlvs':[]}`},
	{`[10/1 <33 0000 <32L fbf4>>]`, `'subobjects':[{'subobject':'as','subobject_code':32,'mandatory':false,'asn':64500}]}]}`},
	{`[11/1 #5 #1 #2]`, `'flags':['link-diverse','srlg-diverse'],'request_ids':[1,2]}`},
	{`[12/1 0000 0201 (2 #30)]`, `'notification_type':2,'notification_value':1,'meaning':'the PCE is overloaded','flags':[],'tlvs':[{'tlv':'OVERLOADED-DURATION','tlv_code':2,'seconds':30}]}`},
	{`[13/1 0000 1406]`, `'error_type':20,'error_value':6,'meaning':'invalid LSP-DB version','flags':[],'tlvs':[]}`},
	{`[13/1 0000 fe01 (3 #4)]`, `'meaning':'unknown','flags':[],'tlvs':[{'tlv':'REQ-MISSING','tlv_code':3,'request_id':4}]}`},
	{`[14/1 0000 00 05 ~1000]`, `'max_lsps':5,'min_bandwidth_bps':8000,'flags':[]}`},
	{`[15/1 #2]`, `'reason':'dead timer expired','reason_code':2,'flags':[],'tlvs':[]}`},
	{`[17/1 #1 <1 10.0.0.1 2001>]`, `'mandatory':true,'prefix':'10.0.0.1/32','scope':'node','scope_code':1}]}`},
	{`[17/1 #0 <34 #9 0002>]`, `'srlg':9,'scope':'srlg','scope_code':2}]}`},
	{`[21/1 0001 0000 (4 0006)]`, `'objectives':[{'objective':'min-cumulative-cost','objective_code':6}]}]}`},
	{`[32/1 000020c9]`, `'plsp_id':2,'flags':['delegate','admin-up','create'],'oper':'going-up','tlvs':[]}`},
	{`[32/1 #0 (17 "K\xc3\xb6\xf6\x1b\x7f\u009b\u202e\x22\x00")]`, `'name':'Kö\\xf6\u001b\u007f\u009b\u202e\'\u0000'}]}`},
	{`[32/1 #0 (18 10.0.0.1 0002 0003 #4 10.0.0.5)]`, `'sender':'10.0.0.1','lsp_id':2,'tunnel_id':3,'extended_tunnel_id':'0.0.0.4','endpoint':'10.0.0.5'}]}`},
	{`[32/1 #0 (20 #7) (21 0102)]`, `'reason':'preempted','reason_code':7},{'tlv':'RSVP-ERROR-SPEC','tlv_code':21,'hex':'0102'}]}`},
	{`[32/1 #0 (23 #1 #0) (64 #1 80000000)]`, `'version':4294967296},{'tlv':'LSP-EXTENDED-FLAG','tlv_code':64,'bits':[31,32]}]}`},
	{`[32/1 #0 (7 #9 ab) (65505 00fa)]`, `'enterprise':9,'hex':'ab'},{'tlv':'TLV 65505','tlv_code':65505,'hex':'00fa'}]}`},
	{`[33/1 #1 #42]`, `'srp_id':42,'flags':['remove'],'tlvs':[]}`},
	{`[34/1 #9 #1]`, `'enterprise':9,'hex':'00000001'}`},
	{`[40/1 #1 0002 0007 10.0.0.1]`, `'association':'disjoint','association_code':2,'id':7,'source':'10.0.0.1','flags':['remove'],'tlvs':[]}`},
	{`[40/1 #0 #0 #0 (30 #5) (31 ff)]`, `'source':5},{'tlv':'EXTENDED-ASSOCIATION-ID','tlv_code':31,'hex':'ff'}]}`},
	{`[1/1 #0 (16 #5) (24 "r1")]`, `'flags':['update','initiate']},{'tlv':'SPEAKER-ENTITY-ID','tlv_code':24,'id':'r1','hex':'7231'}]}`},
	{`[1/1 #0 (34 #1 01000000 (26 0000 02 04))]`, `'setup_types':[{'setup':'sr','setup_code':1}],'tlvs':[{'tlv':'SR-PCE-CAPABILITY','tlv_code':26,'flags':['resolves-nai'],'max_sid_depth':4}]}]}`},
	{`[1/1 #0 (35 0003)]`, `'associations':[{'association':'policy','association_code':3}]}]}`},
	{`[1/1 #0 (29 #2 0010 0020)]`, `'ranges':[{'association':'disjoint','association_code':2,'start':16,'count':32}]}]}`},
	{`[2/1 00018010 #9]`, `'granularity':'label','granularity_code':3,'flags':['bidirectional'],'tlvs':[]}`},
	{`[1/1 #0 (45 #7)]`, `'flags':['report','update','initiate']}]}`},
	{`[3/1 #0 (1 00084000)]`, `'flags':['no-resource','no-load-balancing']}]}`},
	{`[4/5 #0 (40 ::1) (41 10.0.0.2 #7)]`, `'endpoint_type':'point-to-point','endpoint_type_code':0,'tlvs':[{'tlv':'IPV6-ADDRESS','tlv_code':40,'address':'::1'},{'tlv':'UNNUMBERED-ENDPOINT','tlv_code':41,'router_id':'10.0.0.2','interface':7}]}`},
	{`[4/5 #0 (42 08960025)]`, `'switching':'lsc','switching_code':150,'encoding':'lambda','encoding_code':8,'g_pid':37}]}`},
	{`[4/5 #0 (43 02014002 #1 #2)]`, `'action':'include-range','action_code':2,'loose':true,'old':false,'upstream':true,'label_type':2,'subchannels':[1,2]}]}`},
	{`[5/3 0020 0000 02000000 #7 01000006 7f000005 ~1 ~2 7f800000 #3 #4]`, `'forward':{'rate_bps':8,'bucket_bytes':2,'peak_rate_bps':'+Inf','min_policed_unit':3,'max_packet_size':4},'tlvs':[]}`},
	{`[5/4 000c 0000 05000000 02000004 00030001 #0]`, `'existing':true,'spec':'g709','spec_code':5,'forward':{'signal_type':2,'nmc':4,'nvc':3,'multiplier':1},'tlvs':[]}`},
	{`[5/3 0020 0000 06000000 000205dc 00020018 02010000 ~1 ~2 ~3 ~4 00f00004]`, `'mtu':1500,'tlvs':[{'tlv_code':2,'flags':['color-aware'],'index':1,'cir_bps':8,'cbs_bytes':2,'eir_bps':24,'ebs_bytes':4},{'tlv_code':240,'hex':''}]},'tlvs':[]}`},
	{`[5/3 000c 0004 07000000 14000000 #1 ~1 #2]`, `'forward':{'signal_type':20,'nvc':0,'multiplier':1,'rate_bps':8},'reverse':{'hex':'00000002'},'tlvs':[]}`},
	{`[14/2 0010 0000 04050000 06000000 00020001 #0 #0]`, `'max_lsps':5,'spec':'sdh','spec_code':4,'forward':{'signal_type':6,'rcc':0,'ncc':0,'nvc':2,'multiplier':1,'transparency':0,'profile':0},'tlvs':[]}`},
	{`[7/1 <3 8002 #8 #1>]`, `'label_words':[8,1],'c_type':2,'flags':['upstream']}]}`},
	{`[17/1 #0 <10 0002 #5> <11L 0000 "ab" 0000>]`, `'subobject_code':10,'mandatory':true,'label':5,'c_type':2,'flags':[]},{'subobject':'lsp','subobject_code':11,'mandatory':false,'name':'ab','flags':[]}]}`},
	{`[9/1 #0 #0 #0 #0 (44 40080010 40000000)]`, `'protection':'1+1','protection_code':8,'segment_protection':'unprotected','segment_protection_code':0,'link_protection':['1+1'],'secondary':false,'protecting':true,'notification':false,'operational':false,'in_place':false,'required':true}]}`},
	{`[32/1 #0 (64 d0000000)]`, `'bits':[0,1,3],'gmpls':true,'bidirectional':true,'granularity':'node','granularity_code':1}]}`},
	{`[6/1 #18 ~2]`, `'metric':'adaptations','metric_code':18,'flags':[],'value':2}`},
	{`[36/1 #7]`, `'flags':['inter-layer','multi-layer','triggered']}`},
	{`[37/1 00640001]`, `'layers':[{'switching':'tdm','switching_code':100,'encoding':'any','encoding_code':0,'include':true}]}`},
	{`[38/1 01020000]`, `'switching':'psc','switching_code':1,'encoding':'ethernet','encoding_code':2}`},
	{`[39/1 6e0c0000]`, `'switching':'otn-tdm','switching_code':110,'encoding':'odu','encoding_code':12,'tlvs':[]}`},
	{`[250/3 01020304]`, `{'class':'object class 250','class_code':250,'object_type':3,'p':false,'i':false,'hex':'01020304'}`},
}

func TestFieldsHaveReadableNames(t *testing.T) {
	for _, c := range described {
		objects, err := pcep.DecodeObjects(wiretext.Must(c.wire))
		if err != nil {
			t.Fatalf("%s: %v", c.wire, err)
		}
		got := strings.ReplaceAll(string(describeObject(objects[0])), `"`, "'")
		if !strings.HasSuffix(got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", c.wire, got, c.want)
		}
	}
}

// inSource returns the first group of each match in a package's source.
func inSource(t *testing.T, dir, pattern string) map[string]bool {
	t.Helper()
	found := map[string]bool{}
	files, _ := filepath.Glob(filepath.Join(dir, "*.go"))
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(file, "_test.go") {
			for _, m := range regexp.MustCompile(pattern).FindAllSubmatch(source, -1) {
				found[string(m[1])] = true
			}
		}
	}
	if len(found) == 0 {
		t.Fatalf("nothing in %s matches %s", dir, pattern)
	}
	return found
}

// Go cannot list the types that implement an interface, so this reads the source.
// Every object, TLV and subobject has the method encode.
func TestEveryTypeOfTheCodecIsDescribed(t *testing.T) {
	cases := inSource(t, ".", `case \*?pcep\.(\w+):`)
	for name := range inSource(t, "../../../pcep", `(?m)^func \((?:\w+ )?\*?(\w+)\) encode\(`) {
		if !cases[name] {
			t.Errorf("pcep.%s needs a case in objectFields, tlvFields or subobjectFields", name)
		}
	}
}

type outputLine struct {
	Offset, Line int
	Type, Error  string
	Problems     []struct {
		Item  string
		Type  int `json:"error_type"`
		Value int `json:"error_value"`
	}
}

// run checks that the output is JSON that is safe for a terminal, and sums it up.
func run(t *testing.T, input string) (summary string, err error) {
	t.Helper()
	var out strings.Builder
	malformed, err := Run(&out, strings.NewReader(input))
	var lines []string
	for text := range strings.Lines(out.String()) {
		var l outputLine
		text = strings.TrimSuffix(text, "\n")
		if err := json.Unmarshal([]byte(text), &l); err != nil || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			t.Fatalf("%q: %v", text, err)
		}
		line := fmt.Sprintf("%d:%d %s", l.Line, l.Offset, l.Type)
		if l.Error != "" {
			line += "! " + l.Error
			malformed--
		}
		for _, p := range l.Problems {
			line += fmt.Sprintf(", %s %d/%d", p.Item, p.Type, p.Value)
		}
		lines = append(lines, line)
	}
	if malformed != 0 {
		t.Errorf("the count of malformed messages is off by %d", malformed)
	}
	return strings.Join(lines, "; "), err
}

func TestFaultsAreNamedAndCostNoGoodMessage(t *testing.T) {
	raw := func(wire string) string { return string(wiretext.Must(wire)) }
	for _, c := range []struct{ input, want string }{
		{raw(`{2} {3 02100006 #0} {2}`), "0:0 Keepalive; 0:4 PCReq! PCReq: object 1 (RP) has length 6, with 8 bytes left; 0:16 Keepalive"},
		{raw(`{2} 200a0050 #0`), "0:0 Keepalive; 0:4 PCRpt! cut off: there are 8 of the message's 80 bytes"},
		{raw(`{2} 20`), "0:0 Keepalive; 0:4 ! cut off: there are 1 of a header's 4 bytes"},
		{raw(`{2} ffffffff {2}`), "0:0 Keepalive; 0:4 ! no message begins here: the header has version 7, not 1"},
		{raw(`20020000 {2}`), "0:0 Keepalive! 0 is not a possible message length"},
		{"200a0050 2010\n20020004", "1:0 PCRpt! cut off: there are 6 of the message's 80 bytes; 2:6 Keepalive"},
		{raw(`{99 01} {2}`), "0:0 message type 99; 0:5 Keepalive"},
		{raw(`{1}`), "0:0 Open, open 1 1/1"},
		{raw(`{1 [1/1 20000000 (34 #0)]}`), "0:0 Open, open 1 10/11"},
		{raw(`{3}`), "0:0 PCReq, request 1 6/1, request 1 6/3"},
		{raw(`{3 [2/1P #0 #1] [4/1P #1 #2] [2/1P #0 #2]}`), "0:0 PCReq, request 2 6/3"},
		{raw(`{3 [2/1P #0 #1] [4/5P #1] [2/1P #0 #2] [4/1P #1 #2] [5/3 #0 #0]}`), "0:0 PCReq, request 1 4/7, request 2 10/24"},
		{raw(`{10 [32/1 00001004] [4/5 #0]}`), "0:0 PCRpt, report 1 19/28"},
		{raw(`{11 [33/1 #0 #1] [32/1 00001000 (64 80000000)] [7/1]}`), "0:0 PCUpd, update 1 6/3"},
		{raw(`{10 [32/1 00001000]}`), "0:0 PCRpt, report 1 6/9"},
		{raw(`{11 [32/1 00001000] [7/1]}`), "0:0 PCUpd, update 1 6/10"},
	} {
		if got, err := run(t, c.input); err != nil || got != c.want {
			t.Errorf("%q:\n got %s, %v\nwant %s", c.input, got, err, c.want)
		}
	}
}

func FuzzRun(f *testing.F) {
	for _, input := range forms() {
		f.Add(input)
	}
	for _, c := range described {
		f.Add(string(wiretext.Must("{10 " + c.wire + "}")))
	}
	f.Fuzz(func(t *testing.T, input string) {
		if _, err := run(t, input); err != nil && strings.ContainsFunc(err.Error(), unicode.IsControl) {
			t.Fatalf("%q", err)
		}
	})
}
