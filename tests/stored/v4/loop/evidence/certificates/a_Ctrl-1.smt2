; A stpacheck certificate, format version 1.
; It is about the chart Loop, and was written by stpacheck 0.1.0.
; Check it with `z3 FILE` or `cvc5 --incremental FILE`. It stands if each answer is the `:status`
; before its question. It then shows by induction that no run which keeps the assumptions has one
; of the violations below.
; One step is one reaction. `in.x` is an input, `old.x` what the last reaction left, `new.x` what
; this one leaves, and `is.m` a member of an enum or a state. Integers have no limit.
(set-info :smt-lib-version 2.6)
(set-logic ALL)

; The members of enums, the inputs, and the memory of the chart and of the monitors.
(define-fun is.c () Int 1)
(define-fun is.inactive () Int 0)
(declare-const in.hot Bool)
(declare-const old.started Bool)
(declare-const new.started Bool)
(declare-const old.last_c_state Int)
(declare-const new.last_c_state Int)
(declare-const old.last_c_heat Bool)
(declare-const new.last_c_heat Bool)

; What a reaction computes.
(define-fun now.enter_Loop () Bool (not old.started))
(define-fun now.c_state () Int (ite now.enter_Loop is.c old.last_c_state))
(define-fun now.c_heat () Bool (ite (and old.started (= old.last_c_state is.c)) (not in.hot) (and old.last_c_heat old.started)))

; The assumptions: each input is in its range, and these are true.
(define-fun assumed () Bool true)

; The state before reaction 0, and a step.
(define-fun start () Bool (and (= old.started false)
  (= old.last_c_state 0)
  (= old.last_c_heat false)))
(define-fun step () Bool (and assumed
  (= new.started true)
  (= new.last_c_state now.c_state)
  (= new.last_c_heat now.c_heat)))

; The violations.
; UCA1, provided: X (G (c.hot -> !(c.heat)))
(define-fun violation.UCA1 () Bool (and (and old.started in.hot) now.c_heat))

; The invariant, in parts.
(define-fun lemma.1 ((old.last_c_state Int)) Bool
  (and (<= 0 old.last_c_state) (<= old.last_c_state 1)))
(define-fun before.1 () Bool (lemma.1 old.last_c_state))
(define-fun after.1 () Bool (lemma.1 new.last_c_state))
(define-fun lemma.2 ((old.started Bool) (old.last_c_state Int) (old.last_c_heat Bool)) Bool
  (let ((now.enter_Loop (not old.started)))
  (let (($21 (= old.last_c_state is.c)))
  (let (($45 (not old.last_c_heat)))
  (let (($52 (and (not (and now.enter_Loop (= old.last_c_state is.inactive) $45)) (not (and old.started $21 $45)) (not (and old.started $21 old.last_c_heat)))))
  (not $52))))))
(define-fun before.2 () Bool (lemma.2 old.started old.last_c_state old.last_c_heat))
(define-fun after.2 () Bool (lemma.2 new.started new.last_c_state new.last_c_heat))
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
