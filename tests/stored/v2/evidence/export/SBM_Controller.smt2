; SBM_Controller, written by stpacheck 0.1.0.
; One step is one reaction: its inputs, and in last_* what the reaction before it left.
; Run: z3 FILE. After each id it prints `sat` if the property holds, and `unsat` if not.
; last_state: 0 = (inactive), 1 = NoAction, 2 = fill
; last_controlAction: 0 = fill, 1 = NULL
; mode: 0 = automatic, 1 = maintenance
(set-logic HORN)
(define-fun step ((started Bool) (last_state Int) (last_controlAction Int) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int)) Bool
  (let ((enter_SBM_Controller (not started)))
  (let ((NoAction_to_fill (and (and started (= last_state 1)) (and (< level 10) (= mode 0)))))
  (let ((fill_to_NoAction (and (and started (= last_state 2)) (not (and (not (< limit level)) (not (= mode 1)))))))
  (let ((state (ite fill_to_NoAction 1 (ite NoAction_to_fill 2 (ite enter_SBM_Controller 1 last_state)))))
  (let ((controlAction (ite NoAction_to_fill 0 (ite fill_to_NoAction 1 (ite enter_SBM_Controller 1 last_controlAction)))))
  (and (<= 0 mode 1)
    (not (< limit 10))
    (= started.next true)
    (= last_state.next state)
    (= last_controlAction.next controlAction))))))))

; UCA1: provided
(push)
(declare-fun reachable (Bool Int Int) Bool)
(assert (reachable false 0 0))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int))
  (=> (and (reachable started last_state last_controlAction)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  true))
  (reachable started.next last_state.next last_controlAction.next))))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int))
  (=> (and (reachable started last_state last_controlAction)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  true)
  (and (and started (< limit level)) (= last_controlAction.next 0)))
  false)))
(echo "UCA1")
(check-sat-using horn)
(pop)

; UCA3: too-late
(push)
(declare-fun reachable (Bool Int Int Bool) Bool)
(assert (reachable false 0 0 false))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (monitor7 Bool) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int) (monitor7.next Bool))
  (=> (and (reachable started last_state last_controlAction monitor7)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  (= monitor7.next (and started (and (< level 10) (= mode 0))))))
  (reachable started.next last_state.next last_controlAction.next monitor7.next))))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (monitor7 Bool) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int) (monitor7.next Bool))
  (=> (and (reachable started last_state last_controlAction monitor7)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  (= monitor7.next (and started (and (< level 10) (= mode 0)))))
  (and (and (and started (and (< level 10) (= mode 0))) (not (= last_controlAction.next 0))) (not monitor7)))
  false)))
(echo "UCA3")
(check-sat-using horn)
(pop)
