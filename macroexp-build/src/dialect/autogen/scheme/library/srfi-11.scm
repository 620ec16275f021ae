;;; (srfi srfi-11)

(define-syntax let*-values
  (syntax-rules ()
    ((_ () . body) (let () . body))
    ((_ ((formals made) . more) . body) (receive formals made (let*-values more . body)))))
(define-syntax let-values (syntax-rules () ((_ bindings . body) (%let-values bindings () . body))))
(define-syntax %let-values
  (syntax-rules ()
    ((_ () done . body) (let*-values done . body))
    ((_ ((formals made) . more) (done ...) . body)
     (let ((result made)) (%let-values more (done ... (formals result)) . body)))))
