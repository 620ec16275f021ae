apiVersion: apps/v1
kind: Deployment
metadata:
  name: inventory
  annotations:
    description: "Stock & \"orders\" service"
spec:
  replicas: 3
  selector:
    matchLabels: { app: inventory }
  template:
    metadata:
      labels: { app: inventory }
    spec:
      containers:
        - name: inventory
          image: example.org/inventory:2.4.1
          ports:
            - containerPort: 8080
          env:
            - name: RUST_LOG
              value: "info"
            - name: GREETING
              value: "yes: 100% open"
