; A stpacheck certificate, format version 2.
; It is about the chart SBM_Controller, and was written by stpacheck 0.1.0.
; Sources:
;   tank.stpa, SHA-256 aedabff115ab62d3a51a4fed0b083370620595be987554bc414a9137a5338bbd
;   tank.sctx, SHA-256 55707b4f204c636955f29d5a8bc85f4502bf0e96543a44887c57046c6861b6e3
;   stpacheck.toml, SHA-256 af9d6f4891b2564b53788b7a11c43877deb9b63ca3df0c9a705c2a5677434f94
; Model:
;   SBM_Controller, given in tank.sctx
; Words:
;   the variable level is `level`, set by the environment
;   the variable mode is `mode`, set by the environment
;   the threshold limit is `limit`, set by the environment
;   the value level.low means `level < 10`
;   the value level.normal means `level >= 10 && level <= limit`
;   the value level.high means `level > limit`
;   the value mode.automatic means `mode == mode_Enum.automatic`
;   the value mode.maintenance means `mode == mode_Enum.maintenance`
;   the action fill is sent while `controlAction == Controller.fill`
; Assumptions:
;   inputs are free in every reaction: limit
;   variables that the model never sets are free in every reaction: level, mode
;   10 <= limit (range of level.normal)
;   rules apply from reaction 1; reaction 0 sets the system up
; Demands:
;   UCA1 (provided) forbids fill while level = high
;     hazard: The tank overflows
;   UCA2 (provided) forbids fill while mode = maintenance
;     hazard: The tank overflows
;   UCA3 (too-late) requires fill as soon as level = low, mode = automatic; lets it stop after that reaction
;     hazard: The tank runs dry

; Check it with `z3 FILE` or `cvc5 --incremental FILE`. It stands if each answer is the `:status`
; before its question. It then shows by induction that no run which keeps the assumptions has one
; of the violations below.
; One step is one reaction. `in.x` is an input, `old.x` what the last reaction left, `new.x` what
; this one leaves, and `is.m` a member of an enum or a state. Integers have no limit.
; `now.x` is a value at the end of the reaction, or whether a state is entered or a transition taken.
(set-info :smt-lib-version 2.6)
(set-logic ALL)

; The members of enums, the inputs, and the memory of the chart and of the monitors.
; the state NoAction of SBM_Controller
(define-fun is.NoAction () Int 1)
; the state fill of SBM_Controller
(define-fun is.fill () Int 2)
; the member fill of the enum Controller
(define-fun is.fill_2 () Int 0)
; the member NULL of the enum Controller
(define-fun is.NULL () Int 1)
; the member automatic of the enum mode_Enum
(define-fun is.automatic () Int 0)
; the member maintenance of the enum mode_Enum
(define-fun is.maintenance () Int 1)
; no state of SBM_Controller is active
(define-fun is.inactive () Int 0)
; the chart's variable `level`, as the environment gives it
(declare-const in.level Int)
; the chart's variable `mode` (a member of mode_Enum), as the environment gives it
(declare-const in.mode Int)
; the chart's variable `limit`, as the environment gives it
(declare-const in.limit Int)
; false in reaction 0 only
(declare-const old.started Bool)
(declare-const new.started Bool)
; the active state of SBM_Controller
(declare-const old.last_state Int)
(declare-const new.last_state Int)
; the chart's variable `controlAction` (a member of Controller), after the last reaction
(declare-const old.last_controlAction Int)
(declare-const new.last_controlAction Int)
; the monitor of UCA3: its context held in the last reaction
(declare-const old.was_inside7 Bool)
(declare-const new.was_inside7 Bool)

; What a reaction computes.
(define-fun now.enter_SBM_Controller () Bool (not old.started))
(define-fun $22 () Bool (and (< in.level 10) (= in.mode is.automatic)))
(define-fun now.NoAction_to_fill () Bool (and (and old.started (= old.last_state is.NoAction)) $22))
(define-fun $29 () Bool (< in.limit in.level))
(define-fun $31 () Bool (= in.mode is.maintenance))
(define-fun now.fill_to_NoAction () Bool (and (and old.started (= old.last_state is.fill)) (not (and (<= in.level in.limit) (not $31)))))
(define-fun now.state () Int (ite now.fill_to_NoAction is.NoAction (ite now.NoAction_to_fill is.fill (ite now.enter_SBM_Controller is.NoAction old.last_state))))
(define-fun now.controlAction () Int (ite now.NoAction_to_fill is.fill_2 (ite now.fill_to_NoAction is.NULL (ite now.enter_SBM_Controller is.NULL old.last_controlAction))))
(define-fun $47 () Bool (= now.controlAction is.fill_2))
(define-fun $58 () Bool (and old.started $22))

; The assumptions: each input is in its range, and these are true.
;   10 <= limit
(define-fun assumed () Bool (and (<= 0 in.mode 1)
  (<= 10 in.limit)))

; The state before reaction 0, and a step.
(define-fun start () Bool (and (= old.started false)
  (= old.last_state 0)
  (= old.last_controlAction 0)
  (= old.was_inside7 false)))
(define-fun step () Bool (and assumed
  (= new.started true)
  (= new.last_state now.state)
  (= new.last_controlAction now.controlAction)
  (= new.was_inside7 $58)))

; The violations.
; UCA1, provided: X (G ((level > limit) -> !(controlAction == Controller.fill)))
(define-fun violation.UCA1 () Bool (and (and old.started $29) $47))
; UCA2, provided: X (G ((mode == mode_Enum.maintenance) -> !(controlAction == Controller.fill)))
(define-fun violation.UCA2 () Bool (and (and old.started $31) $47))
; UCA3, too-late: X (((level < 10 && mode == mode_Enum.automatic) -> (controlAction == Controller.fill)) && G (!(level < 10 && mode == mode_Enum.automatic) -> X ((level < 10 && mode == mode_Enum.automatic) -> (controlAction == Controller.fill))))
(define-fun violation.UCA3 () Bool (and (and $58 (not $47)) (not old.was_inside7)))

; The invariant, in parts.
(define-fun lemma.1 ((old.last_state Int) (old.last_controlAction Int)) Bool
  (let (($83 (and (and (<= 0 old.last_state) (<= old.last_state 2)) (and (<= 0 old.last_controlAction) (<= old.last_controlAction 1)))))
  $83))
(define-fun before.1 () Bool (lemma.1 old.last_state old.last_controlAction))
(define-fun after.1 () Bool (lemma.1 new.last_state new.last_controlAction))
(define-fun lemma.2 ((old.started Bool) (old.last_state Int) (old.last_controlAction Int)) Bool
  (let ((now.enter_SBM_Controller (not old.started)))
  (let (($86 (= old.last_controlAction is.fill_2)))
  (let (($94 (and (not (and now.enter_SBM_Controller (= old.last_state is.inactive) $86)) (not (and old.started (= old.last_state is.NoAction) (= old.last_controlAction is.NULL))) (not (and old.started (= old.last_state is.fill) $86)))))
  (not $94)))))
(define-fun before.2 () Bool (lemma.2 old.started old.last_state old.last_controlAction))
(define-fun after.2 () Bool (lemma.2 new.started new.last_state new.last_controlAction))
(define-fun invariant () Bool (and before.1 before.2))

; The questions.
(echo "The invariant holds at the start.")
(push 1) (assert (and start (not invariant)))
(set-info :status unsat)
(check-sat)
(pop 1)
(echo "A step is possible.")
(push 1) (assert (and start step))
(set-info :status sat)
(check-sat)
(pop 1)
(assert invariant)
(assert step)
(echo "A step keeps lemma.1.")
(push 1) (assert (not after.1))
(set-info :status unsat)
(check-sat)
(pop 1)
(echo "A step keeps lemma.2.")
(push 1) (assert (not after.2))
(set-info :status unsat)
(check-sat)
(pop 1)
(echo "The invariant excludes violation.UCA1.")
(push 1) (assert violation.UCA1)
(set-info :status unsat)
(check-sat)
(pop 1)
(echo "The invariant excludes violation.UCA2.")
(push 1) (assert violation.UCA2)
(set-info :status unsat)
(check-sat)
(pop 1)
(echo "The invariant excludes violation.UCA3.")
(push 1) (assert violation.UCA3)
(set-info :status unsat)
(check-sat)
(pop 1)
