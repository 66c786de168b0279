"""Stands in for the account and service look-up. All else is the real runtime, in local mode."""

from qiskit.providers.exceptions import QiskitBackendNotFoundError


class Service:
    def __init__(self, monkeypatch):
        import qiskit_ibm_runtime

        self.jobs = {}
        self.submitted = []
        real_run = qiskit_ibm_runtime.SamplerV2.run

        def recording_run(sampler, circuits, **options):
            self.submitted.append(circuits)
            job = real_run(sampler, circuits, **options)
            self.jobs[job.job_id()] = job
            return job

        monkeypatch.setattr(qiskit_ibm_runtime.SamplerV2, "run", recording_run)
        monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", lambda: self)

    def backend(self, name):
        from qiskit_ibm_runtime.fake_provider import FakeManilaV2

        if name != "ibm_manila":
            raise QiskitBackendNotFoundError("No backend matches the criteria.")
        return FakeManilaV2()

    def least_busy(self, min_num_qubits):
        return self.backend("ibm_manila" if min_num_qubits <= 5 else "")

    def job(self, job_id):
        from qiskit_ibm_runtime.exceptions import RuntimeJobNotFound

        if job_id not in self.jobs:
            raise RuntimeJobNotFound(f"Job not found: {job_id}")
        return self.jobs[job_id]
