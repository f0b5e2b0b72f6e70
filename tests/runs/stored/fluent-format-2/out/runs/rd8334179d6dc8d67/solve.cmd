@echo off
setlocal DisableDelayedExpansion
chcp 65001 >nul
pushd "%~dp0"
if not exist solve.cmd exit /b 1
set found=no
for %%f in (fluent fluent.exe fluent.bat fluent.cmd fluent.com) do if exist %%f set found=yes
for %%f in (fluent fluent.exe fluent.bat fluent.cmd fluent.com) do if not "%%~$PATH:f"=="" set found=yes
if %found%==no echo fluent is not on the path of this PC.
if %found%==no exit /b 127
>solver.status echo started
type nul >solver.log
call fluent 3ddp -g -t1 -i run.jou -wait <nul >>solver.log 2>&1
if not "%errorlevel%"=="0" goto ended
:ended
set status=%errorlevel%
>solver.ending echo %status%
if exist solver.log for %%f in (solver.log) do >>solver.ending echo %%~zf solver.log
if exist wall.csv for %%f in (wall.csv) do >>solver.ending echo %%~zf wall.csv
move /y solver.ending solver.status >nul
exit /b %status%
