use std::time::Duration;

use quick_junit::{NonSuccessKind, SerializeError, TestCase, TestCaseStatus, TestSuite};

use super::Report;

impl Report {
    /// The report as JUnit XML, with a test case for each run.
    pub fn to_junit(&self) -> Result<String, SerializeError> {
        let mut suite = TestSuite::new(&self.federation);
        suite.set_time(Duration::from_secs_f64(self.seconds)).set_system_out(self.to_string());
        for run in &self.details {
            let mut status = TestCaseStatus::success();
            if let Some(failure) = &run.failure {
                status = TestCaseStatus::non_success(NonSuccessKind::Failure);
                let details =
                    self.failure.as_ref().map_or(failure.details.clone(), ToString::to_string);
                status.set_message(failure.reason.to_string()).set_description(details);
            }
            let mut case = TestCase::new(&run.title, status);
            case.set_classname(&self.federation).set_time(Duration::from_secs_f64(run.seconds));
            if !run.plan.is_empty() {
                case.set_system_out(
                    run.plan.iter().map(|it| format!("{it}\n")).collect::<String>(),
                );
            }
            suite.add_test_case(case);
        }
        if !self.passed && self.details.iter().all(|run| run.failure.is_none()) {
            let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
            status.set_message(self.headline());
            suite.add_test_case(TestCase::new("the whole campaign", status));
        }
        let mut report = quick_junit::Report::new("drc chaos");
        report.add_test_suite(suite);
        report.to_string()
    }
}
