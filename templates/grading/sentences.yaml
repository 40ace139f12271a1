# The words with which students affirm, deny or doubt a fault. Each is a pattern for lower-case words.

# Applied in this order, before anything else is read.
rewrites:
  '\b(is|are|was|does|do|did)nt\b': '\1 not'
  '\b(cannot|ca not)\b': can not
  '\bnot only\b': ''
  '\bnor\b': or
  '\bindependent variable': predictor
  '\b(?:non|not(?: really| very| quite| at all)?|lack of) ?(linear|normal|constant|independen|proportional)': 'non\1'
  '\b(?:no|not|non) (converg|maximum)': 'non\1'
  '\bph assumption': proportionality
  '\bzero inflat': zeroinflat
  '\bproportional (hazards?|odds) (model|regression)\b': model
  '\b(non ?|not |un)(equal|even)\b': nonconstant
  '\blinear (model|regression|fit)\b': model
  '\bwrong scale\b': scale
  '\black of fit\b': curvature
  '^no interactions?( terms?)?$': interaction

# The first kind that a word matches is its kind. Spaces are ignored.
words:
  negation: no|not|none|never|neither|nothing|without|absence|free|zero|hardly|barely
  approval: >-
    fine|ok|okay|good|right|correct|appropriate|acceptable|adequate|reasonable|holds?|met|satisfied|valid|absent
    |negligible|minimal|low|little|unnecessary|needless|unneeded|pointless|harmless|ruled|unlikely
  violation: violat\w*|fail\w*|broken|breaks?|lacks?|lacking|depart\w*|deviat\w*|problem\w*|issues?|concerns?|wrong|poor|bad
  verb: is|are|was|were|be|been|looks?|looked|seems?|seemed|appears?|appeared|stays?|remains?|ha(s|ve|d)|follows?
  filler: >-
    a|an|the|it|its|s|there|this|that|these|they|i|we|me|my|to|of|in|on|for|with|or|any|as|at|all|also|too|so|do|does|did|can
    |should|must|see|saw|seen|find|found|shows?|showed|think|suffers?|from|needs?|needed|necessary|required?|requires|signs?
    |evidence|indications?|patterns?|present|visible|apparent|obvious|clear|clearly|serious|real|really|major|strong|strongly|much
    |very|quite|fairly|roughly|approximately|pretty|enough|significant|model|data|residuals?|errors?|terms?|plots?|qq
    |relationship|relation|between|trend|assumptions?|distributed|distribution|points?|cases?|observations?|values?
    |hazards?|odds|effects?|response|predictors?|here|out|constant|equal|even|evenly|stable|homogene\w+|distances?|logs?|transform\w*

all_clear: '^(there (is|are) |i (see|found) )?(no|none|nothing|sound|ok|fine)\b'
retraction: '^(no|not really|nope)$'
doubt: '\b(sure|unsure|unclear|doubt\w*|whether|if|unless|expected|check(ed)?|tested|tried|look(ed)? for|instead|rather than|except|other than)\b'
# Without one of these, "not independent" may mean either autocorrelation or groups.
kind_of_dependence: 'auto ?correl|serial|cluster|group|random (effect|intercept)|repeated|replic'
remedy: 'random (effect|intercept)|log|transform|interaction|quadratic|squared|box ?cox'
need: '\b(need\w*|necessary|requir\w+|should|must|signs?|evidence)\b'
assumption_noun: '(linearity|normality|independence|proportionality|dasticity|variance)\b'
