# Why a mark is left to the teacher.
manual: For you to mark
borderline: It rests on a borderline finding
breach: The model could not be judged fairly
weak_checks: The checks can see little, as the model is large for its cases or could not be searched for faults
model_error: The model has a slip, or a step that could not be followed
not_followed: The answer could not be read from the code
case_numbers: The cases would be right if they were numbered as in the data file, from 1
incomplete_cases: The code drops cases that lack a value which the model does not use
overfitted: The model has more bends than the data call for, which can hide a fault from the checks
overlooked: The model leaves out a column that follows the response closely. If it was computed from the response, list it under forbidden
arguable_exclusions: The excluded cases stand out, but a fault in the model seems to be why
unchecked_exclusions: The model cannot be fitted with the excluded cases, so they were not checked
disguised_term: The model uses a forbidden column in another form
unknown_words: Part of the answer was not understood
undefined: The student’s model does not have the value that is asked for
changed: The submission has changed since you entered this mark. To keep the mark, empty its version
failed: The program failed to work out this mark
