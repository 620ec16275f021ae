;;; (srfi srfi-9). A record is a vector: its type, which is its name and its fields' names, then its fields.

(define-syntax define-record-type
  (syntax-rules ()
    ((_ type (make given ...) is? (field . access) ...)
     (begin
       (define type (list 'type 'field ...))
       (define (is? value) (%record? value type))
       (define (make given ...)
         (let ((record (make-vector (length type) #f)))
           (vector-set! record 0 type)
           (vector-set! record (%field record type 'given) given) ...
           record))
       (%accessors type field . access) ...))))
(define-syntax %accessors
  (syntax-rules ()
    ((_ type field get) (define (get record) (vector-ref record (%field record type 'field))))
    ((_ type field get set)
     (begin (%accessors type field get)
            (define (set record value) (vector-set! record (%field record type 'field) value))))))
(define (%record? value type) (and (vector? value) (> (vector-length value) 0) (eq? (vector-ref value 0) type)))
(define (%field record type name)
  (if (%record? record type)
      (- (length type) (length (memq name (cdr type))))
      (throw 'wrong-type-arg (car type) record)))
