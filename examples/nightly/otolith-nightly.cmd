@echo off
rem What the scheduled task runs. Keep it beside nightly.toml.
setlocal
set "OTOLITH=C:\otolith\.venv\Scripts\otolith.exe"
set OTOLITH_WAIT=600

rem Unlike cd, pushd also enters a network folder.
pushd "%~dp0" || exit /b 1

rem Both stay so if the run is killed, or cannot start because a program holds its log.
set CODE=1
> NEEDS-ATTENTION.txt echo The run has not finished, or could not write to its log.
call :night > last-night.txt 2>> nightly.log
if %CODE% equ 0 del NEEDS-ATTENTION.txt
popd
exit /b %CODE%

:night
"%OTOLITH%" nightly nightly.toml
set CODE=%ERRORLEVEL%
> NEEDS-ATTENTION.txt echo Exit code %CODE%. See last-night.txt and nightly.log.
exit /b
